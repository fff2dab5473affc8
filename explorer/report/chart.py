"""Makes Plotly figures ready for the page.

Titles, legends and menus are taken out of the figures and become part of the page. There they wrap on a phone, and
nothing can cover them.
"""

import html
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import plotly.io
from markupsafe import Markup

from explorer.report.section import PALETTE

_TOOLBAR_PX = 28


@dataclass(frozen=True)
class LegendEntry:
    """``name`` is as the traces have it, and ``shape`` is one of bar, line, dashes, point and ring."""

    name: str
    colour: str
    shape: str

    @property
    def text(self) -> str:
        return html.unescape(self.name)


@dataclass(frozen=True)
class Chart:
    """One figure, or several panels, under one legend."""

    titles: list[str]
    figures: list[Markup]
    """Each as JSON that is safe within a script element."""
    legend: list[LegendEntry]
    views: list[str]
    """A trace may name a view in ``meta["view"]``. A menu then shows one view at a time.

    Or the layout's ``meta["views"]`` gives the changes to the layout for each view.
    """


def chart_of(figures: Sequence[Any]) -> Chart:
    """The figures in the report's look."""
    plain = [figure.to_plotly_json() for figure in figures]
    titles = [html.unescape(figure["layout"].pop("title", {}).get("text", "")) for figure in plain]
    traces = [trace for figure in plain for trace in figure["data"]]
    legend = _legend(traces)
    wants_legend = plain[0]["layout"].get("showlegend", len(legend) > 1)
    views = list(dict.fromkeys(trace["meta"]["view"] for trace in traces if "view" in trace.get("meta", {})))
    views = views or list(plain[0]["layout"].get("meta", {}).get("views", ()))
    return Chart(titles, [_as_json(figure) for figure in plain], legend if wants_legend else [], views)


def _legend(traces: Sequence[dict[str, Any]]) -> list[LegendEntry]:
    """An entry for each name. A trace with no colour is given one here, so that the legend can show it."""
    entries: dict[str, LegendEntry] = {}
    spare_colours = itertools.cycle(PALETTE)
    for trace in traces:
        if trace["type"] not in ("bar", "scatter") or not trace.get("name") or trace.get("showlegend") is False:
            continue
        name, line, marker = trace["name"], trace.get("line", {}), trace.setdefault("marker", {})
        colour = line.get("color") or marker.get("color")
        if colour is None:
            colour = marker["color"] = entries[name].colour if name in entries else next(spare_colours)
        entries.setdefault(name, LegendEntry(name, colour, _shape(trace)))
    return list(entries.values())


def _shape(trace: dict[str, Any]) -> str:
    if trace["type"] == "bar" or trace.get("fill"):
        return "bar"
    if "lines" not in trace.get("mode", "lines"):
        symbol = trace["marker"].get("symbol")
        return "ring" if symbol == "circle-open" else "bar" if symbol == "square" else "point"
    return "dashes" if trace.get("line", {}).get("dash") else "line"


@cache
def _template() -> Any:
    template = plotly.io.templates["plotly_white"].to_plotly_json()
    for axis in ("xaxis", "yaxis"):  # Numbers in full, as in the tables: 50,000 and not 50k.
        template["layout"][axis] |= {"exponentformat": "none", "separatethousands": True, "ticklabelstandoff": 4}
        template["layout"][axis]["title"] = {"standoff": 10, "font": {"size": 13}}
    return template


def _as_json(figure: dict[str, Any]) -> Markup:
    layout = figure["layout"]
    layout |= {
        "template": _template(),
        "colorway": PALETTE,
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "height": layout.get("height", 360),
        "margin": {"t": _TOOLBAR_PX, "r": 20, "b": 30, "l": 30} | layout.get("margin", {}),
        "hoverlabel": {"namelength": -1},
        "showlegend": False,
    }
    text = plotly.io.json.to_json_plotly(figure, engine="json")
    return Markup(text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026"))
