import pytest

from evaluators.corridor.replay import replay
from evaluators.corridor.solver.annealing import Annealer
from evaluators.corridor.solver.arrays import as_arrays, as_itineraries
from evaluators.corridor.solver.timing import retime
from tests.evaluators.corridor.cases import seeded


def varied(seed):
    return seeded(seed, 9, 6, plugs=3, rates=seed % 2 == 0, accident=seed % 4 < 2, odd=seed >= 8)


@pytest.mark.parametrize("seed", [seed for seed in range(16) if not varied(seed).shortfall()])
def test_every_schedule_passes_the_replay_and_retiming_never_costs_more(seed):
    problem = varied(seed)
    trucks, road = as_arrays(problem)
    claimed, schedule = Annealer(trucks, road).run(40, 1.0)
    cost = replay(problem, as_itineraries(problem, road, schedule)).cost
    assert cost <= claimed + 1e-6
    assert replay(problem, as_itineraries(problem, road, retime(trucks, road, schedule))).cost <= cost + 1e-4
