"""Where trucks are based when the study does not say."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from evaluators.haulage.inputs.study import Site
from evaluators.haulage.network.freight import Freight
from evaluators.haulage.network.road_graph import RoadMap

_DEPOT_WORDS = re.compile(r"\b(depot|yard|hub|base|dc|warehouse)\b", re.IGNORECASE)


def rank_sites(sites: Mapping[str, Site], flows: Sequence[Freight], roads: RoadMap) -> dict[str, int]:
    """Each site's place in an order from the likeliest depot to the least likely.

    The order depends on what the sites are and do, and not on the rows' order. Names only decide between twins.
    """

    def unlikeliness(site: Site) -> tuple[Any, ...]:
        sent = {flow.destination: flow.tonnes for flow in flows if flow.origin == site.name}
        received = {flow.origin: flow.tonnes for flow in flows if flow.destination == site.name}
        partners = sent.keys() | received.keys()
        return (
            not site.depot,
            -len(partners),
            -round(math.fsum(sent.values()), 6),
            -(math.inf if site.max_grid_kw is None else site.max_grid_kw),
            math.inf if site.electricity_price is None else site.electricity_price,
            -round(math.fsum(received.values()), 6),
            sorted(round(roads.km(site.name, partner), 6) for partner in partners),
            not _DEPOT_WORDS.search(site.name),
            site.name,
        )

    return {site.name: place for place, site in enumerate(sorted(sites.values(), key=unlikeliness))}
