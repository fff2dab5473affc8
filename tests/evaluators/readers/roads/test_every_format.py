"""One journey gives the same road and the same fuel, whatever its format and its blemishes."""

import numpy as np
import pytest

from evaluators.haulage.vehicle.simulate import simulate
from evaluators.readers.files import Files
from evaluators.readers.roads.formats import read_road
from tests.evaluators.readers.forms import source
from tests.evaluators.readers.roads.journeys import BLEMISHES, FORMATS, journey


def litres(road):
    return simulate(road, {}, Files(None)).metrics["fuel_l"]


def check(seed, blemishes):
    fixes, random = journey(seed), np.random.default_rng(seed)
    metres, fuel = fixes[-1].metres, litres(read_road(source(FORMATS["seconds"](fixes))))
    for blemish in blemishes:
        fixes = BLEMISHES[blemish](fixes, random)
    for name, write in FORMATS.items():
        road = read_road(source(write(fixes)))
        assert road.km == pytest.approx(metres / 1000, rel=0.01), name
        assert litres(road) == pytest.approx(fuel, rel=0.03), name


@pytest.mark.parametrize(("seed", "blemish"), list(enumerate(BLEMISHES)))
def test_each_blemish_alone(seed, blemish):
    check(seed, [blemish])


@pytest.mark.parametrize("seed", range(10, 14))
def test_several_blemishes_together(seed):
    random = np.random.default_rng(seed)
    check(seed, [blemish for blemish in BLEMISHES if random.random() < 0.6])
