"""Small seeded problems, and their optima by brute force."""

import itertools
import math
from functools import cache

import numpy as np

from evaluators.routing.instance import Instance
from evaluators.routing.problem import Problem, with_service
from evaluators.routing.solve import solve, solve_file
from evaluators.routing.vehicle import Vehicle


def random_problem(seed, size=None):
    """Odd seeds break the triangle inequality. Fleets are short, mixed, and sometimes too small."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(4, 9))
    points = rng.uniform(0, 30, (size + 1, 2))
    km = np.hypot(*(points[:, None] - points).T)
    if seed % 2:
        km *= rng.uniform(0.2, 2.0, km.shape)
    if seed % 7 == 3:
        km[rng.random(km.shape) < 0.2] = np.inf
    hours = km / rng.uniform(25, 45, km.shape)
    demand = np.append(0.0, rng.uniform(0, 9, size) * (rng.random(size) > 0.15))
    capacity, fixed = rng.uniform(10, 30), rng.uniform(0, 6, 2) * (seed % 3 == 0)
    vehicles = [
        Vehicle("diesel", int(rng.integers(0, 4)), capacity, 0.25, fixed_cost=fixed[0]),
        Vehicle(
            "reev",
            int(rng.integers(1, 4)),
            capacity * rng.choice([1, 0.8]),
            fuel_rate=rng.choice([0.04, 0.15, 0.15, 0.4]),
            electric_rate=0.07,
            electric_range=rng.uniform(15, 80),
            battery_only=seed % 5 == 4,
            fixed_cost=fixed[1],
        ),
    ]
    service_km, service_h = (np.append(0.0, rng.uniform(0, most, size)) for most in (2, 0.5))
    ids = [str(place) for place in range(size + 1)]
    shift = rng.uniform(2.2, 5) if seed % 4 else math.inf
    return Problem(ids, with_service(km, service_km), with_service(hours, service_h), demand, vehicles, shift)


def instance_of(problem):
    return Instance([problem], {}, problem.ids[1:])


def route_cost(vehicle, km, load):
    if load > vehicle.capacity or math.isinf(km) or (vehicle.battery_only and km > vehicle.electric_range):
        return math.inf
    electric = min(km, vehicle.electric_range)
    return vehicle.fixed_cost + vehicle.electric_rate * electric + vehicle.fuel_rate * (km - electric)


def brute_force(problem):
    """Every order of every set of stops, then every way to share the sets among the vehicles."""
    stops, shortest = range(1, problem.size + 1), {}
    for length in stops:
        orders = np.array(list(itertools.permutations(stops, length)))
        paths = np.pad(orders, ((0, 0), (1, 1)))
        km, hours = (matrix[paths[:, :-1], paths[:, 1:]].sum(axis=1) for matrix in (problem.distance, problem.duration))
        masks, least = (1 << orders).sum(axis=1), np.full(2 << problem.size, np.inf)
        np.minimum.at(least, masks, np.where(hours <= problem.shift, km, np.inf))
        shortest |= {int(mask): float(least[mask]) for mask in np.unique(masks)}
    loads = {mask: sum(problem.demand[stop] for stop in stops if mask >> stop & 1) for mask in shortest}

    @cache
    def cheapest(left, counts):
        if not left:
            return 0.0
        return min(
            (
                route_cost(vehicle, km, loads[mask])
                + cheapest(left ^ mask, (*counts[:kind], counts[kind] - 1, *counts[kind + 1 :]))
                for mask, km in shortest.items()
                if mask & left == mask and mask & left & -left
                for kind, vehicle in enumerate(problem.vehicles)
                if counts[kind]
            ),
            default=math.inf,
        )

    return cheapest((2 << problem.size) - 2, tuple(vehicle.count for vehicle in problem.vehicles))


@cache
def solved(seed):
    problem = random_problem(seed)
    return problem, brute_force(problem)


FLEET = """10,Number of packages
8,Number of hours
0.0001,EV cost (USD/meter)
0.0002,CNG cost (USD/meter)
0.0004,Class 6 cost (USD/meter)
2,Number of vehicles
1,Number of hybrid vehicles
15000,EV range (meter)
False,Pure EV
240,Package drop time (seconds)
"""
FOUR_FILES = {
    "Fleet": FLEET,
    "Demands": "Link,Num_Units,Service_Time,Service_Dist\n12,6,1800,0\n11,7,3600,1000\n",
    "Distances": ",70,11,12\n70,0,10000,4000\n11,12000,0,9000\n12,5000,9000,0\n",
    "TravelTimes": ",70,11,12\n70,0,900,360\n11,900,0,700\n12,360,700,0\n",
}
VRP = """NAME : line
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 -1 -1
DEMAND_SECTION
1 0
2 5
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""


def write_four_files(folder, **changed):
    for part, text in (FOUR_FILES | changed).items():
        (folder / f"day_{part}.csv").write_text(text)
    return folder / "day_Fleet.csv"


STOPS = "id,kind,x_km,y_km,demand\nHub,depot,0,0,\nA,customer,3,4,2\nB,customer,6,8,1.5\n"


def solve_file_quickly(path, **settings):
    return solve_file(path, iterations=50, settings=settings)


def written(folder, text, name="stops.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


VAN = Vehicle("diesel", 9, 10.0, 1.0)


REEV = Vehicle("reev", 1, 10.0, 0.5, 0.1, 12.0)


def on_a_line(places, demand, vehicles=(VAN,), shift=math.inf):
    """An hour for each 10 km."""
    km = np.abs(np.subtract.outer(*[np.array([0.0, *places])] * 2))
    return Problem(["depot", *"ABCDEFGH"[: len(places)]], km, km / 10, np.array([0.0, *demand]), vehicles, shift)


def solve_quickly(problem, method="hybrid"):
    return solve(instance_of(problem), method=method, iterations=400)
