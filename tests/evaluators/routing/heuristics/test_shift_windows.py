import json
import subprocess
import sys

import numpy as np
import pytest
import pyvrp

from evaluators.routing.heuristics.shift_windows import with_windows

STOPS = """id,kind,x_km,y_km,weight (kg),volume (m3),pickup_kg,pickup_m3,earliest,latest,service_min,release
N,depot,0,0,,,,,06:00,18:00,,
S,depot,25,-10,,,,,07:00,17:00,,
c0,customer,1,7,348,4,0,0,10:00,12:00,20,
c1,customer,33,-19,416,3,0,0,09:00,11:00,5,07:30
c2,customer,15,10,151,3,0,0,13:00,16:00,20,
c3,customer,40,8,0,0,380,1,,,5,07:30
c4,customer,24,6,523,3,0,0,13:00,16:00,5,
c5,customer,36,-16,511,5,0,0,,,5,
c6,customer,4,10,249,1,0,0,,,20,
c7,customer,22,-7,327,1,405,4,,,10,
"""
VANS = """\
name,depot,count,powertrain,capacity_kg,capacity_m3,range_km,kwh_per_km,l_per_km,fixed_cost,cost_per_km,shift_h,reload,open_routes
ev,N,1,electric,900,8,70,0.3,,20,0.05,9,True,False
hy,S,1,hybrid,1000,9,40,0.35,0.1,0,0.02,8,True,False
dv,S,2,diesel,1400,12,,,0.12,40,0.08,6,True,False
"""


def test_the_search_ends_with_late_goods_second_trips_and_shifts(tmp_path):
    """It has a process of its own, because nothing can interrupt PyVRP's local search."""
    (tmp_path / "stops.csv").write_text(STOPS)
    (tmp_path / "vans.csv").write_text(VANS)
    arguments = ["route", tmp_path / "stops.csv", f"vehicles={tmp_path / 'vans.csv'}", "--iterations", "1500", "--json"]
    ended = subprocess.run([sys.executable, "-m", "explorer", *arguments], capture_output=True, timeout=120, check=True)
    served = [stop for route in json.loads(ended.stdout)["routes"] for stop in route["stops"]]
    assert sorted(served) == [f"c{number}" for number in range(8)]


@pytest.mark.parametrize("seed", range(5))
def test_windows_keep_the_fleet_and_hold_the_route_that_is_driven(seed):
    """The route leaves at 390 and is back at 430, and a shift lasts 100."""
    whole = pyvrp.VehicleType(6, tw_early=50, tw_late=900)
    customer, ten_apart = pyvrp.Client(1, service_duration=20, tw_early=400, tw_late=400), np.array([[0, 10], [10, 0]])
    places = [pyvrp.Location(0, 0)] * 2
    data = pyvrp.ProblemData(places, [customer], [pyvrp.Depot(0)], [whole], [ten_apart], [ten_apart])
    route = pyvrp.Route(data, [pyvrp.Activity(pyvrp.ActivityType.CLIENT, 0)], 0)
    types, originals, (driven,) = with_windows([whole], {0: 100}, [route], 900, np.random.default_rng(seed))
    assert sum(each.num_available for each in types) == 6
    assert set(originals) == {0}
    assert all(50 <= each.tw_early == each.tw_late - 100 <= 800 for each in types)
    assert 330 <= types[driven].tw_early <= 390
