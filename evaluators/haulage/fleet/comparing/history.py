"""Plans each date of a table of shipments with a chosen fleet, to find the days on which it falls short."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evaluators.haulage.costs.equipment import CHARGER
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, UnitType
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit, Posting, by_site
from evaluators.haulage.fleet.limits import limits_of
from evaluators.haulage.fleet.planner.caps import with_trucks
from evaluators.haulage.fleet.planner.loads import shortened
from evaluators.haulage.fleet.planner.planner import Helpers, Planner
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.workdays import Workday
from evaluators.haulage.fleet.search.days import KindedDays
from evaluators.haulage.fleet.search.problem import CALL, Problem
from evaluators.haulage.fleet.search.task import SECONDS_FOR_A_STEP, Task, search, usual_steps
from evaluators.haulage.fleet.timetabled import TimetabledFleet
from evaluators.haulage.model import Haulage
from evaluators.haulage.showroom import kind_name

_WINTER_MONTHS = (10, 11, 0, 1, 2)
"""November to March. South of the equator they lie six months later."""
_NO_WINTER = {"winter_capacity": 1.0, "winter_auxiliary_kw": 0.0, "winter_resistance_factor": 1.0}
_TRIES = 3
_KINDS_TRIED = 3
_LITTLE_T = 1e-4


def real_days(planner: Planner, fleet: TimetabledFleet, helpers: Helpers) -> dict[str, Any]:
    """The JSON keys ``history`` and ``one_more_truck``."""
    model, counts = planner.maker.model, Counter(fleet.as_bought.trucks)
    history = model.network.history
    assert history is not None and history.calendar.dates is not None
    dates, outfits = history.calendar.dates, _outfits(planner, fleet)
    seasons = [_Season(own, groups, outfits, helpers) for own, groups in _seasons(model, dates) if groups]
    short_t = {day: tonnes for season in seasons for day, tonnes in season.shortfalls(counts).items()}
    with_more = {
        posting: {day: t for season in seasons for day, t in season.shortfalls(counts + Counter([posting])).items()}
        for posting, _ in (counts.most_common(_KINDS_TRIED) if any(short_t.values()) else ())
    }
    best = min(
        with_more,
        key=lambda one: (np.count_nonzero(list(with_more[one].values())), sum(with_more[one].values())),
        default=None,
    )
    then_t = with_more[best] if best else short_t
    tonnes = model.inputs.scenario.demand_factor * history.tonnes_by_group
    rows = [
        {"date": str(date), "tonnes": float(tonnes[day]), "short_t": short_t.get(day, 0.0)}
        | {"short_t_with_one_more": then_t.get(day, 0.0)}
        for day, date in enumerate(dates)
    ]
    return {"history": rows, "one_more_truck": best and _one_more(planner, best, outfits[best], rows)}


def _one_more(planner: Planner, posting: Posting, outfit: Outfit, rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A new truck of that kind, with a plug for its nights."""
    prices = planner.maker.prices
    cost = prices.owning(posting._replace(truck=planner.maker.truck(posting.truck.key))).cost
    if outfit.night_kw:
        cost += prices.unit(UnitType(EquipmentGroup(posting.home, CHARGER), outfit.night_kw)).cost
    return {
        "truck": kind_name(posting.truck.design),
        "depot": posting.home,
        "cost_per_year": cost,
        "mends_days": sum(row["short_t"] > 0 and not row["short_t_with_one_more"] for row in rows),
        "mends_t": sum(row["short_t"] - row["short_t_with_one_more"] for row in rows),
    }


def _outfits(planner: Planner, fleet: TimetabledFleet) -> dict[Posting, Outfit]:
    """Each posting with the plugs that the fleet has."""
    usual, outfits = planner.kinds.of_fleet(fleet.selection.duties), {}
    plugs = sorted((unit.kw, unit.site) for unit in fleet.replayed.schedule.units if unit.kw)
    by_day = {site: kw for kw, site in plugs if kw in planner.maker.choices.day_sizes(site)}
    for posting in (one for one in fleet.as_bought.trucks if one.truck in usual):
        own = [
            one.night_plug.type.kw for one in fleet.timetable.trucks if one.duty.posting == posting and one.night_plug
        ]
        outfit = usual[posting.truck]._replace(home=posting.home)
        if posting.truck.powertrain.plugs_in:
            outfit = outfit._replace(chargers=by_site(by_day), night_kw=max(own, default=0.0))
        outfits[posting] = outfit
    return outfits


def _seasons(model: Haulage, dates: np.ndarray) -> list[tuple[Haulage, set[int]]]:
    """The model with the study's winter and without it, each with the numbers of its dates."""
    scenario, everyday = model.inputs.scenario, set(range(len(dates)))
    if all(getattr(scenario, key) == value for key, value in _NO_WINTER.items()):
        return [(model, everyday)]
    is_south = sum(site.latitude or 0 for site in model.network.sites.values()) < 0
    months = (dates.astype("datetime64[M]").astype(int) + 6 * is_south) % 12
    winter = set(np.flatnonzero(np.isin(months, _WINTER_MONTHS)).tolist())
    return [(model, winter), (model.with_scenario(_NO_WINTER), everyday - winter)]


class _Season:
    """Some dates' freight, and the best days that have been found for each."""

    def __init__(self, model: Haulage, groups: set[int], outfits: Mapping[Posting, Outfit], helpers: Helpers) -> None:
        self._planner, self._helpers = Planner(model.with_dates(groups), [], None, helpers), helpers
        limits = [limit for limit in limits_of(model) if limit.is_on_power]
        self._postings, maker = list(outfits), self._planner.maker
        trucks = [maker.truck(posting.truck.key) for posting in outfits]
        self._request = Request(list(model.network.sites), limits, only_trucks=frozenset(trucks))
        self._outfits = [
            outfit._replace(truck=truck, caps=by_site(self._request.grid_kw))
            for truck, outfit in zip(trucks, outfits.values(), strict=True)
        ]
        self._first: dict[Workday, tuple[KindedDays, float]] = {}
        """With the fleet as it is."""

    def shortfalls(self, counts: Mapping[Posting, int]) -> dict[int, float]:
        """The tonnes that these trucks leave on each date. A later call starts from the first one's days."""
        problems = self._planner.problems
        best = {workday: self._first.get(workday, ([], workday.tonnes)) for workday in problems.workdays}
        open_days = [workday for workday, (_, short_t) in best.items() if short_t]
        for _ in range(_TRIES):
            p = problems.of(self._outfits, self._request, is_strict=False)
            tasks = [self._task(p, workday, counts, best[workday][0]) for workday in open_days]
            seconds = max((task.steps for task in tasks), default=0) * SECONDS_FOR_A_STEP
            refused: dict[int, Obstacle] = {}
            doubtful: list[Workday] = []
            for workday, found in zip(
                open_days, self._helpers.workers.map(search, tasks, seconds_each=seconds), strict=True
            ):
                days, own = self._possible(p, workday, found.fleet)
                short_t = workday.tonnes - sum(one.tonnes for day, _ in days for one in day if one.flow != CALL)
                best[workday] = min(
                    best[workday], (days, short_t if short_t > _LITTLE_T else 0.0), key=lambda pair: pair[1]
                )
                refused, doubtful = refused | own, [*doubtful, workday] if own else doubtful
            # Where the search's tables were too hopeful, it goes again with a margin.
            for kind, obstacle in refused.items():
                problems.doubt(self._outfits[kind].truck, obstacle)
            if not (open_days := doubtful):
                break
        self._first = self._first or best
        return {workday.day: short_t for workday, (_, short_t) in best.items()}

    def _possible(self, p: Problem, workday: Workday, fleet: KindedDays) -> tuple[KindedDays, dict[int, Obstacle]]:
        """As much of each day as its truck can really do, and an obstacle of each kind that cannot do all."""
        days, obstacles, flows = [], dict[int, Obstacle](), self._planner.problems.of_day(p, workday).flows
        for whole, kind in fleet:
            for day in itertools.chain([whole], shortened(whole, flows)):
                made = self._planner.exact(p, self._outfits, *workday.in_the_network([(day, kind)])[0])
                if not isinstance(made, Obstacle):
                    days.append((day, kind))
                    break
                obstacles.setdefault(kind, made)
        return days, obstacles

    def _task(self, p: Problem, workday: Workday, counts: Mapping[Posting, int], start: KindedDays) -> Task:
        """No cap may be passed, and a flow that is left counts by its tonnes."""
        p = with_trucks(self._planner.problems.of_day(p, workday), self._postings, counts, 0.0, 0.0)
        flows, caps = p.flows.copy(), p.caps.copy()
        flows["weight"], caps["step"] = flows["tonnes"] / flows["tonnes"].mean(), math.inf
        steps = math.ceil(usual_steps(p) * self._planner.maker.model.inputs.fleet.effort)
        return Task(p._replace(flows=flows, caps=caps), start, self._helpers.seed, steps, until_whole=True)
