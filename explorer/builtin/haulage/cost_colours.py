"""The colour of each of the haulage model's cost items, in the order in which they are listed."""

from evaluators.haulage.costs.vehicle import ITEMS
from explorer.report.section import ITEM_COLOURS

_SHARED_NAMES = {
    "chassis": "trucks",
    "battery": "batteries",
    "subsidy": "grants",
    "fuel": "diesel",
    "driver": "drivers",
    "tax_insurance": "tax and insurance",
}

COST_COLOURS = {item: ITEM_COLOURS[_SHARED_NAMES.get(item, item)] for item in ITEMS}
