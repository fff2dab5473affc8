"""The report's map of the sites and the rounds. It needs no tiles, and so works offline."""

import cmath
import itertools
import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from evaluators.haulage.fleet.verdict import FleetJson
from evaluators.haulage.model import Haulage
from evaluators.wording import counted
from explorer.builtin.haulage.rounds import Position, Round, chargers_by_site, positions_of, rounds_of
from explorer.report.section import ANSWER_COLOUR, PALETTE, ReportSection, label

_MOST_NAMED_SITES = 25
_MOST_TRUCKS_IN_THE_LEGEND = 30
_SIDES: tuple[str, ...] = ("middle right", "top right", "top center", "top left", "middle left")
_SIDES += ("bottom left", "bottom center", "bottom right")


def map_sections(fleet: FleetJson, model: Haulage) -> list[ReportSection]:
    """The section, if two sites have a position."""
    positions = _across_the_date_line(positions_of(model))
    if len(positions) < 2:
        return []
    figure, rounds = go.Figure(), list(rounds_of(fleet, model))
    looks = itertools.cycle({"color": colour, "dash": dash} for dash in (None, "dot", "dash") for colour in PALETTE)
    lines = dict(zip(dict.fromkeys(one.truck for one in rounds), looks, strict=False))
    for one in rounds:
        _add_round(figure, one, positions, lines[one.truck])
    _add_sites(figure, positions, fleet)
    middle = sum(latitude for _, latitude in positions.values()) / len(positions)
    figure.update_layout(
        height=520,
        showlegend=len(lines) <= _MOST_TRUCKS_IN_THE_LEGEND,
        xaxis={"visible": False},
        # A degree of longitude is shorter than one of latitude.
        yaxis={"visible": False, "scaleanchor": "x", "scaleratio": 1 / max(math.cos(math.radians(middle)), 0.01)},
        plot_bgcolor="#f5f7fa",
        margin={"l": 0, "r": 0, "b": 0},
    )
    text = "North is up. The lines join each truck's calls in their order, and do not follow the roads."
    if unplaced := len(model.network.sites) - len(positions):
        text += f" The map leaves out {counted(unplaced, 'site')} with no position."
    return [ReportSection("Map", text, [figure])]


def _across_the_date_line(positions: Mapping[str, Position]) -> Mapping[str, Position]:
    longitudes = [longitude for longitude, _ in positions.values()]
    if max(longitudes, default=0) - min(longitudes, default=0) <= 180:
        return positions
    return {name: (longitude % 360, latitude) for name, (longitude, latitude) in positions.items()}


def _add_round(
    figure: go.Figure, one: Round, positions: Mapping[str, Position], line: Mapping[str, str | None]
) -> None:
    sites = [name for name in one.sites if name in positions]
    name = label(one.truck if one.kind in one.truck else f"{one.truck}, {one.kind}")
    figure.add_scatter(
        x=[positions[site][0] for site in sites],
        y=[positions[site][1] for site in sites],
        name=name,
        mode="lines+markers",
        line=line,
        marker={"symbol": "arrow", "angleref": "previous", "size": 11, "standoff": 5},
        hoverinfo="skip",
        meta={"view": one.day} if one.day else {},
    )


def _add_sites(figure: go.Figure, positions: Mapping[str, Position], fleet: FleetJson) -> None:
    chargers, depots = chargers_by_site(fleet), fleet.get("depots", ())
    callers: dict[str, dict[str, None]] = {name: {} for name in positions}
    for row in (row for row in fleet.get("timetable", ()) if row["site"] in callers):
        callers[row["site"]][row["truck"]] = None

    def add(name: str, sites: Sequence[str], is_named: bool, **marker: object) -> None:
        notes = [
            [site, *[counted(chargers[site], "charger")] * bool(chargers[site]), ", ".join([*callers[site]][:12])]
            for site in sites
        ]
        figure.add_scatter(
            x=[positions[site][0] for site in sites],
            y=[positions[site][1] for site in sites],
            text=[label(site) for site in sites],
            hovertext=["<br>".join(map(label, filter(None, note))) for note in notes],
            hoverinfo="text",
            name=name,
            mode="markers+text" if is_named else "markers",
            textposition=[_free_side(site, positions) for site in sites] if is_named else None,
            cliponaxis=False,
            marker=marker,
        )

    others = [name for name in positions if name not in depots]
    groups = {
        "Site": ([name for name in others if not chargers[name]], "circle", 6, "#6b7280"),
        "Site with a charger": ([name for name in others if chargers[name]], "circle", 10, ANSWER_COLOUR),
        "Depot": ([name for name in positions if name in depots], "square", 12, ANSWER_COLOUR),
    }
    for name, (sites, symbol, size, colour) in groups.items():
        if sites:
            add(
                name,
                sites,
                name == "Depot" or len(positions) <= _MOST_NAMED_SITES,
                symbol=symbol,
                size=size,
                color=colour,
            )


def _free_side(site: str, positions: Mapping[str, Position]) -> str:
    """The side that faces away from a site's near neighbours. The page moves its name if there is no room there."""
    here = complex(*positions[site])
    away = sum(1 / (here - complex(*other)).conjugate() for other in positions.values() if complex(*other) != here)
    return _SIDES[round(cmath.phase(away) / math.tau * len(_SIDES)) % len(_SIDES)]
