"""Which variables matter: the share of a metric's variance that each explains, among a search's feasible designs.

The metric is fitted as a sum of one curve for each variable, by fitting each curve in turn to what the others leave.
A variable that only drifted along with the search therefore gets no credit for what another did.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evaluators.arrays import Floats, Ints
from evaluators.errors import InputError, unknown
from explorer.store.archive import ROWS, SHORTLIST, has_status, is_in_share, is_sampled, numbers_of, take_rows
from explorer.store.folder import RunFolder
from explorer.study.plan import SearchPlan

UNEXPLAINED = "(together, or noise)"
"""Stands for what no variable explains by itself."""

_LEAST_DESIGNS = 20
_MOST_DESIGNS = 200_000
_MOST_BINS = 32
_MOST_PASSES = 50


def importance_rows(
    folder: RunFolder, plan: SearchPlan, metrics: Sequence[str] | None = None, *, quick: bool = False
) -> list[dict[str, Any]]:
    """A row for each metric and variable, the most important first. ``quick`` reads only a large sweep's shortlists."""
    metrics = list(metrics or (objective.metric for objective in folder.goal.objectives))
    for metric in metrics:
        if metric not in folder.metrics:
            raise InputError(unknown("metric", metric, folder.metrics))
    table = _feasible_rows(folder, plan, metrics, quick)
    if table is None or len(table) < _LEAST_DESIGNS:
        return []
    bins = {name: _bins(table[name]) for name in folder.variables if name in table.column_names}
    rows = []
    for metric in metrics:
        shares = _variance_shares(numbers_of(table[metric]), bins)
        for variable in sorted(shares, key=lambda name: (name == UNEXPLAINED, -shares[name])):
            row = {"metric": metric, "variable": variable, "importance": shares[variable], "designs": len(table)}
            rows.append({"search": plan.index, **plan.cell, **row})
    return rows


def _feasible_rows(folder: RunFolder, plan: SearchPlan, metrics: Sequence[str], quick: bool) -> pa.Table | None:
    """All of them, or an even share of a very large number. A shortlist's fronts would be a biased sample."""
    is_large_sweep = plan.method == "exhaustive" and plan.budget > _MOST_DESIGNS
    from_shortlists = not folder.archive.keeps_rows or (quick and is_large_sweep)
    tables = []
    for table in folder.archive.tables(plan.index, SHORTLIST if from_shortlists else ROWS):
        numbers = numbers_of(table["evaluation"])
        wanted = is_sampled(numbers, plan) if from_shortlists else is_in_share(numbers, _MOST_DESIGNS / plan.budget)
        names = [name for name in table.column_names if name in folder.variables or name in metrics]
        tables.append(take_rows(table.select(names), np.flatnonzero(wanted & has_status(table, "feasible"))))
    return pa.concat_tables(tables) if tables else None


def _bins(column: pa.ChunkedArray) -> Ints:
    """Each row's bin, from 1, and 0 where the variable is switched off. Many numbers share bins of equal size."""
    ranks = numbers_of(pa.chunked_array([pc.rank(column, tiebreaker="min")])).astype(np.int64) - 1
    is_on = ranks < len(column) - column.null_count  # Nulls are ranked last.
    most = int(np.clip(math.sqrt(is_on.sum()) / 2, 2, _MOST_BINS))
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if is_number and len(np.unique(ranks[is_on])) > most:
        ranks = ranks * most // is_on.sum()
    return np.where(is_on, np.unique(ranks, return_inverse=True)[1] + 1, 0)


def _variance_shares(values: Floats, bins: dict[str, Ints]) -> dict[str, float]:
    """Shares that add up to 1, or all zero where the metric never varies."""
    if np.ptp(values) == 0:
        return dict.fromkeys([*bins, UNEXPLAINED], 0.0)
    residual = (values - values.mean()) / values.std()
    counts = {name: np.bincount(codes) for name, codes in bins.items()}
    curves = {name: np.zeros(len(count)) for name, count in counts.items()}
    for _ in range(_MOST_PASSES):
        before = residual.var()
        for name, codes in bins.items():
            count = counts[name]
            step = np.bincount(codes, residual) / np.maximum(count, 1)
            # Whether a variable is on is up to another, which gets the credit for that.
            step -= step[1:] @ count[1:] / max(count[1:].sum(), 1)
            step[0] = 0.0
            curves[name] += step
            residual = residual - step[codes]
        if before - residual.var() < 1e-6:
            break
    variances = {name: float(curve[bins[name]].var()) for name, curve in curves.items()}
    variances[UNEXPLAINED] = float(residual.var())
    return {name: variance / sum(variances.values()) for name, variance in variances.items()}
