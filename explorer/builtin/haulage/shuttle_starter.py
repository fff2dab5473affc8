"""Puts a user's road and freight into a copy of the shuttle example."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Flow
from evaluators.readers.files import Files, Source
from evaluators.readers.roads.formats import read_road
from evaluators.readers.tables.rows import name_key, read_rows
from explorer.study.extensions import Draft


def start(draft: Draft, options: Mapping[str, Any]) -> None:
    """Applies the options ``road``, ``tonnes`` and ``flows``."""
    if "flows" in options and "tonnes" in options:
        raise InputError("give --tonnes or --flows, not both")
    if "road" in options:
        _use_road(draft, Path(options["road"]))
    if "tonnes" in options:
        _use_tonnes(draft, options["tonnes"])
    if "flows" in options:
        _use_flows(draft, Path(options["flows"]))


def _first_row(draft: Draft, table: str) -> Any:
    rows: Any = draft.study[table]
    return rows[0]


def _use_road(draft: Draft, road: Path) -> None:
    draft.notes.append(read_road(Source.read(road, road.name)).summary())
    row = _first_row(draft, "roads")
    del draft.files[row["file"]]
    draft.files[road.name] = road
    row["file"] = road.name
    row["file"].trivia.comment = row["file"].trivia.comment_ws = ""  # It said that the road is made up.


def _use_tonnes(draft: Draft, tonnes: float) -> None:
    if not (math.isfinite(tonnes) and tonnes > 0):
        raise InputError(f"--tonnes = {tonnes:g} must be above 0: the freight of one working day")
    _first_row(draft, "flows")["mass_t_per_day"] = int(tonnes) if tonnes == int(tonnes) < 1e15 else tonnes


def _use_flows(draft: Draft, flows: Path) -> None:
    sites = _sites_of(flows, draft)
    if len(sites) != 2:
        raise InputError(
            f"{flows.name} has the sites {', '.join(sites)}, and a shuttle has two. For a network, leave out --flows, "
            f"set flows = {tomlkit.string(flows.name).as_string()} in study.toml, and list a road for each link"
        )
    without_sheet = re.sub(r"(?i)(\.xls[xm])#.+", r"\1", flows.name)
    draft.files[without_sheet] = flows.with_name(without_sheet)
    draft.study["flows"] = flows.name
    road = _first_row(draft, "roads")
    road["from"], road["to"] = sites
    draft.notes.append(f"The road is taken to run from {sites[0]} to {sites[1]}.")


def _sites_of(flows: Path, draft: Draft) -> list[str]:
    """The sites of a table of flows, in the order and the spelling in which they first appear."""
    source = Files(flows.parent, study="init").read(flows.name, "--flows")
    sites: dict[str, str] = {}
    for row in read_rows(source, Flow, draft.notes.append):
        for name in (row.origin, row.destination):
            sites.setdefault(name_key(name), name)
    return list(sites.values())
