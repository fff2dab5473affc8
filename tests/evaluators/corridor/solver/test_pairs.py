import pytest

from evaluators.corridor.replay import replay
from evaluators.corridor.solver.arrays import as_arrays, as_itineraries
from evaluators.corridor.solver.pairs import in_pairs
from evaluators.corridor.solver.uncoordinated import uncoordinated_schedule
from tests.evaluators.corridor.cases import plain, trip


def test_like_trucks_go_through_two_plugs_in_pairs():
    """Each truck saves 20% and so charges 20 kWh, in 0.4 h. Each pair waits for those before it."""
    problem = plain(*(trip(str(number)) for number in range(12)), plugs=2, platoon_saving=0.2)
    pairing, (_, road) = in_pairs(problem), as_arrays(problem)
    schedule = pairing.expanded(uncoordinated_schedule(*as_arrays(pairing.problem)))
    hours = 2 * sum(1.5 + 0.4 * turn for turn in range(1, 7))
    assert replay(problem, as_itineraries(problem, road, schedule)).cost == pytest.approx(12 * (10 + 10) + 10 * hours)


def test_there_are_no_pairs_at_a_single_plug_or_of_unlike_trucks():
    trips = [trip(str(number), kwh_per_km=1 - number / 100) for number in range(4)]
    assert in_pairs(plain(*trips, plugs=2, platoon_saving=0.2)) is None
    assert in_pairs(plain(*map(trip, "ABCD"), plugs=1, platoon_saving=0.2)) is None
