"""A run's fleets as rows, and which axes their figures turn on."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.explanation import Table
from evaluators.formatting import listed
from evaluators.wording import counted
from explorer.extensions import Printout
from explorer.fleets.stored import FEASIBLE, FIGURES, INFEASIBLE, PENDING, Outcome, StoredFleets
from explorer.output.display import Display
from explorer.store.importances import Importances, doubt_about, variable_rows
from explorer.study.schema import Span
from searchspaces import Choice, Continuous, Space
from searchspaces.variables import Value, Variable

MOST_PRINTED = 24
_MOST_REASONS = 5
_MOST_NAMED = 6


def fleets_table(stored: StoredFleets) -> Table:
    """A row for each scenario. What is not known is None."""
    rows = [
        {"scenario": scenario.number, **scenario.point, "status": outcome.status, "reason": outcome.reason}
        | {"fleet": outcome.label, **{key: outcome.figures.get(key) for key in ("summary", *FIGURES)}}
        | {"began": outcome.began, "seconds": outcome.seconds}
        for scenario, outcome in zip(stored.scenarios, stored.outcomes(), strict=True)
    ]
    return Table("fleets", "The fleet of each scenario", rows)


def with_scenario_numbers(table: Table, stored: StoredFleets) -> Table:
    """Each row of the table has a value of each axis. It gets the number that ``--cell scenario=`` takes."""
    numbers: dict[tuple[Any, ...], int] = {tuple(one.point.values()): one.number for one in stored.scenarios}
    rows = [{"scenario": numbers.get(tuple(map(row.get, stored.axes))), **row} for row in table.rows]
    return dataclasses.replace(table, rows=rows)


def winners_table(outcomes: Sequence[Outcome]) -> Table:
    """A row for each purchase, the commonest first."""
    purchases = {outcome.label: outcome.purchase for outcome in outcomes}
    rows = [
        {"label": label, "scenarios": count, "purchase": "; ".join(purchases[label])}
        for label, count in Counter(one.label for one in outcomes if one.status == FEASIBLE).most_common()
    ]
    return Table("winners", "The fleets that are the best in some scenario", rows)


def fleets_printout(stored: StoredFleets) -> Printout:
    """The winners, and each scenario if they are few."""
    outcomes, keys = stored.outcomes(), ("scenario", *stored.axes, "status", "fleet", *FIGURES[:3])
    winners, counts = winners_table(outcomes), Counter(outcome.status for outcome in outcomes)
    tables = [Table(winners.name, winners.title, winners.rows[:MOST_PRINTED])]
    lines = conclusion(stored)
    if len(outcomes) <= MOST_PRINTED:
        table = fleets_table(stored)
        rows = [{"label" if key == "fleet" else key: row[key] for key in keys} for row in table.rows]
        tables.insert(0, Table(table.name, table.title, rows))
    else:
        tally = ", ".join(f"{counts[name]:,} {name}" for name in (FEASIBLE, INFEASIBLE, PENDING) if counts[name])
        lines[:0] = [f"Scenarios: {tally}. The command `fleets RUN -o FILE` writes a row for each."]
    return Printout(tables, lines)


def conclusion(stored: StoredFleets) -> list[str]:
    """Lines of text that name the fleet that wins most often, and say why any scenario has none."""
    feasible = [outcome for outcome in stored.outcomes() if outcome.status == FEASIBLE]
    wins = Counter(outcome.label for outcome in feasible)
    if not wins:
        return _why_no_fleets(stored)
    [(label, most)] = wins.most_common(1)
    purchase = next(outcome.purchase for outcome in feasible if outcome.label == label)
    bought = listed(purchase) if len(purchase) <= _MOST_NAMED else f"{', '.join(purchase[:_MOST_NAMED])} and more"
    text = f"In {most:,} of {counted(len(stored.scenarios), 'scenario')}, it is best to buy {bought or 'nothing'}."
    if len(wins) > 1:
        others = counted(len(wins) - 1, "other fleet wins", "other fleets win")
        text += f" {others} in {counted(wins.total() - most, 'scenario')}."
        text += " `fleets RUN --regret` shows what the wrong choice would cost."
    return [text, *_why_no_fleets(stored)]


def reasons_for_no_fleet(stored: StoredFleets) -> list[dict[str, Any]]:
    """A row for each reason that there is no fleet, with the values of the axes that all its scenarios share."""
    points: dict[str, list[dict[str, Value]]] = {}
    for scenario, outcome in zip(stored.scenarios, stored.outcomes(), strict=True):
        if outcome.status == INFEASIBLE and outcome.reason:
            points.setdefault(outcome.reason, []).append(scenario.point)
    return [
        {name: value if all(one[name] == value for one in alike) else None for name, value in alike[0].items()}
        | {"number_of_scenarios": len(alike), "reason": reason}
        for reason, alike in points.items()
    ]


def _why_no_fleets(stored: StoredFleets) -> list[str]:
    """Lines of text that count the scenarios without a fleet, and give their first few reasons."""
    display, rows = Display.of_run(stored.folder), reasons_for_no_fleet(stored)
    lines = []
    if len(rows) > 1:
        count = sum(row["number_of_scenarios"] for row in rows)
        lines += ["", f"There is no fleet in {count:,} scenarios. `fleets RUN -o FILE` writes the reason for each."]
    for row in rows[:_MOST_REASONS]:
        shared = display.settings({name: row[name] for name in stored.axes if row[name] is not None})
        where = f" in {row['number_of_scenarios']:,} scenarios" if row["number_of_scenarios"] > 1 else ""
        lines += ["", f"Infeasible{where}{f' with {shared}' if shared else ''}: {row['reason']}"]
    return lines


def fleet_importances(stored: StoredFleets, metrics: Sequence[str] | None = None) -> Importances:
    """Sobol's indices of the fleets' figures over the axes."""
    from explorer.fits.sobol import indices_of

    rows = fleets_table(stored).rows
    space = Space(_axis(stored, name) for name in stored.axes)
    if space.size == 1:
        raise InputError(f"{stored.folder.path} has one scenario. Importances need a study with [axes]")
    found = Importances([], [])
    for metric in metrics or FIGURES[:1]:
        if metric not in FIGURES:
            raise InputError(unknown("figure of a fleet", metric, FIGURES))
        known = [row for row in rows if row[metric] is not None]
        indices = indices_of(space, space.encode(known), np.array([row[metric] for row in known], dtype=np.float64))
        found.rows.extend({"metric": metric} | row | {"designs": len(known)} for row in variable_rows(space, indices))
        if indices.doubt:
            found.doubts.append(doubt_about(metric, indices).replace("designs", "scenarios"))
        elif len(known) < len(rows):
            found.doubts.append(f"For {len(rows) - len(known):,} scenarios without a fleet, a fit gave the {metric}.")
    return found


def _axis(stored: StoredFleets, name: str) -> Variable:
    given: Any = stored.folder.document["axes"][name]
    values = list(dict.fromkeys(scenario.point[name] for scenario in stored.scenarios))
    if isinstance(given, dict) and (span := Span(**given)).step is None and len(values) > 1:
        return (
            Continuous(name, span.min, span.max, log=bool(span.log))
            if isinstance(values[0], float)
            else Choice(name, values)
        )
    return Choice(name, values)
