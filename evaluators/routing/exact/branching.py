"""Chooses what to branch on: numbers of vehicles, a stop's type, a cluster, an edge or an arc (section 4.3.3)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import linkage

from evaluators.arrays import Flags, Floats
from evaluators.routing.exact.master import Master
from evaluators.routing.exact.rows import ArcRow
from evaluators.routing.problem import Problem, least_arc_into

_WHOLE_WITHIN = 1e-6
_EDGES, _TYPES, _CLUSTERS = 8, 3, 6


def choose_branches(master: Master, clusters: Sequence[Flags], gap: float) -> tuple[ArcRow, ArcRow] | None:
    """The candidate that lifts the master problem most on both sides. None if every arc's flow is whole.

    Whole flows make whole routes, and giving vehicles to whole routes has a whole optimum.
    """
    by_type = master.flows()
    flows, places = by_type.sum(axis=0), by_type.shape[1]
    if _fractions(flows).max() < _WHOLE_WITHIN:
        return None

    def only(*some: int) -> Flags:
        return np.isin(np.arange(places), some)

    def most_fractional(values: Floats, count: int, weights: Floats | float = 1.0) -> list[list[int]]:
        scores = np.where(_fractions(values) < _WHOLE_WITHIN, 0.0, _fractions(values) * weights)
        best = np.argsort(-scores, axis=None, kind="stable")[: min(count, np.count_nonzero(scores))]
        return [[int(index) for index in np.unravel_index(at, values.shape)] for at in best]

    everywhere = np.ones(places, dtype=bool)
    candidates = [(ArcRow(only(0), everywhere), flows[0].sum())]
    if len(master.problem.fleet) > 1:
        candidates += [
            (ArcRow(only(0), everywhere, vehicle=kind), by_type[kind, 0].sum()) for kind in master.problem.fleet
        ]
        entered = by_type.sum(axis=1)[:-1] * (np.arange(places) > 0)
        for kind, stop in most_fractional(entered, _TYPES):
            candidates.append((ArcRow(everywhere, only(stop), vehicle=kind), entered[kind, stop]))
    inflows = np.array([flows[np.ix_(~cluster, cluster)].sum() for cluster in clusters])
    for (index,) in most_fractional(inflows, _CLUSTERS, np.sqrt([cluster.sum() for cluster in clusters])):
        candidates.append((ArcRow(~clusters[index], clusters[index]), inflows[index]))
    edges = np.triu(flows + flows.T)
    lengths = np.sqrt(np.nan_to_num(np.minimum(master.problem.distance, master.problem.distance.T), posinf=0.0)) + 1e-9
    for ends in most_fractional(edges, _EDGES, lengths):
        candidates.append((ArcRow(only(*ends), only(*ends)), edges[*ends]))
    candidates = [(row, value) for row, value in candidates if abs(value - round(value)) >= _WHOLE_WITHIN]
    if not candidates:
        candidates = [(ArcRow(only(i), only(j)), flows[i, j]) for i, j in most_fractional(flows, _TYPES)]
    pairs = [(replace(row, upper=math.floor(x)), replace(row, lower=math.ceil(x))) for row, x in candidates]

    def lift(pair: tuple[ArcRow, ArcRow]) -> float:
        return math.prod(min(max(master.objective_with(row) - master.objective, 1e-3 * gap), gap) for row in pair)

    return max(pairs, key=lift)


def stop_clusters(problem: Problem) -> list[Flags]:
    """Sets of stops that lie together, from pairs up to all of them.

    Within a cluster one edge is as good as another, so a branch on an edge gains little. One on how often the cluster
    is entered gains much.
    """
    places = problem.size + 1
    clusters = list(np.eye(places, dtype=bool)[1:])
    if problem.size > 1:
        apart = np.minimum(problem.distance, 1e100) - np.minimum(least_arc_into(problem.distance), 1e100)
        pairs = (apart + apart.T)[1:, 1:][np.triu_indices(problem.size, 1)]
        for one, other, *_ in linkage(pairs, "average").tolist():
            clusters.append(clusters[int(one)] | clusters[int(other)])
    return clusters[problem.size :]


def _fractions(values: Floats) -> Floats:
    """How far each value is from a whole number."""
    return np.abs(values - np.round(values))
