"""Sentences that let a reader check the table of costs against what they know."""

from collections.abc import Iterator, Mapping

from evaluators.formatting import listed
from evaluators.haulage.fleet.verdict import FleetJson
from evaluators.sentences import quantity
from evaluators.trucks.powertrains import option_of


def cost_notes(fleets: Mapping[str, FleetJson]) -> list[str]:
    """The notes on fleets that stand side by side under these names."""
    return [*_consumption(fleets), *_leases(fleets)]


def _consumption(fleets: Mapping[str, FleetJson]) -> Iterator[str]:
    """Empty trips and flat roads can put this far below a quote's figure, and the saving rests on it."""
    uses: dict[str, str] = {}
    for name, fleet in fleets.items():
        powertrains = set(map(option_of, fleet["vehicles"]))
        km = sum(row["count"] * row["km_per_year"] for row in fleet["vehicles"])
        if km and powertrains == {"diesel"}:
            uses.setdefault(
                "diesel", quantity(100 * fleet["fuel_l_per_year"] / km, "L/100 km", ".1f") + f' for "{name}"'
            )
        elif km and powertrains == {"electric"}:
            kwh_per_km = (fleet["electricity_kwh_per_year"] + fleet.get("road_kwh_per_year", 0.0)) / km
            uses.setdefault("electric", quantity(kwh_per_km, "kWh/km", ".2f") + f' at the meter for "{name}"')
        elif km and len(powertrains) == len(fuels := fleet.get("fuel_per_year", {})) == 1 and "hydrogen" in fuels:
            uses.setdefault("hydrogen", quantity(100 * fuels["hydrogen"] / km, "kg/100 km", ".1f") + f' for "{name}"')
    if uses:
        yield (
            "On these roads and with these loads, the simulated consumption is "
            + listed(list(uses.values()))
            + ". Compare that with what your trucks really use."
        )


def _leases(fleets: Mapping[str, FleetJson]) -> Iterator[str]:
    """Without this, a fleet with dearer trucks seems to need less money."""
    leasing = [
        f'"{name}"' for name, fleet in fleets.items() if any(row.get("lease_per_month") for row in fleet["vehicles"])
    ]
    if leasing:
        yield f"The investment of {listed(leasing)} leaves out leased trucks. Their lease is part of the cost a year."
