"""Sobol's indices of a metric over a whole space, from designs that may crowd in one part of it.

A Gaussian process is fitted to the designs that lie furthest apart, and is then sampled evenly. Where every design of
the space is known, their own values are sampled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc, sobol_indices

from evaluators.arrays import Floats
from explorer.fits.blas import blas_threads
from explorer.fits.features import Features, far_apart, squared_distances
from explorer.fits.gaussian_process import GaussianProcess
from searchspaces import Space
from searchspaces.sampling import from_unit, row_keys
from searchspaces.space import Matrix

_LEAST_DESIGNS = 20
_FITTED = (256, 768)
"""The larger fit is made only where the smaller one misses more than ``_CLOSE`` of the variance."""
_CLOSE = 0.03
_MOST_MISSED = 0.1
"""On the functions of Ishigami and of Sobol, the greatest error of an index is about the share that the fit misses."""
_MOST_MISSED_IF_EVEN = 0.5
"""With many designs all over the space, a fit misses only fine detail. That spoils the totals alone."""
_STEPS = 30
_SAMPLED, _SAMPLED_QUICKLY, _PREDICTED_AT_ONCE = 4096, 1024, 512


class Indices(NamedTuple):
    """Shares of the metric's variance, for each variable. They are None where the designs cannot tell."""

    first_order: Floats | None
    total: Floats | None
    doubt: str = ""
    """Why some are None."""


class _Fit(NamedTuple):
    predict: Callable[[Matrix], Floats]
    missed: float
    """The share of the variance over the whole space that it cannot predict."""
    is_even: bool = True
    """Whether it has many designs, which leave no larger gaps than an even sample would."""


@blas_threads(1)
def indices_of(space: Space, designs: Matrix, values: Floats, *, quick: bool = False) -> Indices:
    """``designs`` are all different. Each variable counts as spread evenly over its values, apart from the others."""
    if len(designs) < (needed := min(_LEAST_DESIGNS, space.size)):
        return Indices(None, None, f"only {len(designs)} designs have a result, and it takes {needed}")
    if values.min() == values.max():
        return Indices(np.zeros(len(space)), np.zeros(len(space)))
    values = values / np.abs(values).max()  # Their squares must stay finite.
    is_whole = len(designs) == space.size
    fit = _looked_up(designs, values) if is_whole else _fitted(space, designs, values, quick)
    doubt = f"a fit to the designs misses about {fit.missed:.0%} of its variation over the whole space"
    if fit.missed > (_MOST_MISSED_IF_EVEN if fit.is_even else _MOST_MISSED):
        return Indices(None, None, doubt)
    first_order, total = (1 - fit.missed) * _sampled(space, fit.predict, _SAMPLED_QUICKLY if quick else _SAMPLED)
    if fit.missed > _MOST_MISSED:
        return Indices(first_order, None, doubt)
    return Indices(first_order, np.maximum(total / (1 - fit.missed), first_order))


def _looked_up(designs: Matrix, values: Floats) -> _Fit:
    known = dict(zip(row_keys(designs), values.tolist(), strict=True))
    return _Fit(lambda asked: np.array([known[key] for key in row_keys(asked)]), 0.0)


def _fitted(space: Space, designs: Matrix, values: Floats, quick: bool) -> _Fit:
    features = Features(space)
    points, everywhere = features(designs), features(from_unit(space, qmc.Sobol(len(space), rng=0).random(1024)))
    settings = None
    for count in _FITTED[:1] if quick else _FITTED:
        rows = far_apart(points, count)
        process = GaussianProcess(points[rows], values[rows], features.variables, steps=_STEPS, settings=settings)
        # The first is its error near the designs, and the second shows the parts of the space that have none.
        error = max(np.mean(process.left_out_errors**2), np.mean(process.deviations(everywhere) ** 2))
        settings, missed = process.settings, float(error / (error + process(everywhere).var()))
        if missed < _CLOSE or len(rows) < count:
            break

    def predict(asked: Matrix) -> Floats:
        starts = range(0, len(asked), _PREDICTED_AT_ONCE)
        asked = features(asked)
        return np.concatenate([process(asked[start : start + _PREDICTED_AT_ONCE]) for start in starts])

    probes, even = everywhere[-256:], everywhere[: len(rows)]
    gap, even_gap = (squared_distances(probes, others).min(axis=1).mean() for others in (points[rows], even))
    return _Fit(predict, missed, len(rows) >= _FITTED[0] and gap < 1.3 * even_gap)


def _sampled(space: Space, predict: Callable[[Matrix], Floats], count: int) -> Floats:
    """The first-order and the total indices, by Saltelli's scheme: two samples, and one mixed for each variable."""
    if len(space) == 1:  # SciPy fails on this case.
        return np.ones((2, 1))
    first, second = np.hsplit(qmc.Sobol(2 * len(space), rng=0).random(count), 2)
    mixed = [np.where(np.arange(len(space)) == column, second, first) for column in range(len(space))]
    of_first, of_second, *of_mixed = (predict(from_unit(space, points))[None] for points in (first, second, *mixed))
    found = sobol_indices(func={"f_A": of_first, "f_B": of_second, "f_AB": np.array(of_mixed)}, n=count)
    return np.clip(np.reshape([found.first_order, found.total_order], (2, -1)), 0.0, 1.0)
