"""What ``check`` tells of a valid study."""

from typing import Any

from explorer.study.plan import plan_searches
from explorer.study.study import Study


def study_summary(study: Study) -> dict[str, Any]:
    plans = plan_searches(study)
    sizes = [plan.size for plan in plans]
    return {
        "model": study.settings.model,
        "designs": None if None in sizes else sum(filter(None, sizes)),
        "evaluations": sum(plan.budget for plan in plans),
        "objectives": [str(objective) for objective in study.goal.objectives],
        "constraints": study.settings.search.constraints,
        "understood": study.model.summary(),
        "warnings": study.files.warnings,
        "searches": [
            {"search": plan.index, **plan.cell, "designs": plan.size, "method": plan.method, "evaluations": plan.budget}
            for plan in plans
        ],
    }
