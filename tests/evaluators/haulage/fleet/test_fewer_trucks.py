"""Trucks that are hard to save."""

import math
from unittest.mock import Mock

import explorer
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.rounds import Progress


def test_one_truck_with_quick_handling_does_the_dry_ports_long_day(tmp_path):
    """The paper's rules, which have no clock, need one truck too. Two would cost about a tenth more."""
    settings = {"working_hours": 16, "scheduling": "timetable", "space.powertrain": ["diesel"]}
    settings |= {"space.chassis": ["HCV2", "HCV4"], "space.vehicles": [1]}
    fleet = explorer.run("dryport", out=tmp_path, workers=0, budget=1500, seed=1, settings=settings).fleet()
    assert fleet.json["summary"] == "1 diesel HCV4"


def test_the_searches_go_on_from_the_cheapest_whole_fleet_with_fewer_trucks():
    def fleet(trucks, cost_each, share=1.0):
        return {Mock(cost=cost_each, carried={0: share / trucks}): trucks}

    progress = Progress(Request([]), [], math.inf, best=Mock(duties=fleet(4, 100)))
    lean = fleet(3, 140)
    progress.note_lean([fleet(4, 90), fleet(3, 150), lean, fleet(2, 100, share=0.9)], flows=1)
    progress.note_lean([fleet(3, 145)], flows=1)
    assert progress.lean is lean
    progress.best = Mock(duties=fleet(3, 120))
    progress.note_lean([], flows=1)
    assert progress.lean is None
