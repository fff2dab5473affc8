"""What a user must be told about a study's trucks: faults, doubts, and the assumptions that stand in for a quote."""

import math
from collections.abc import Sequence

import numpy as np

from evaluators.economy.catalogue_notes import catalogue_notes
from evaluators.economy.terms import quoted_terms
from evaluators.economy.years import years_in_words
from evaluators.errors import InputError
from evaluators.formatting import listed
from evaluators.haulage.inputs.parts import Chassis
from evaluators.haulage.inputs.whole_truck import WholeTruck
from evaluators.haulage.network.tours import Network, Tour
from evaluators.haulage.showroom import Showroom
from evaluators.haulage.vehicle.calibration import calibration_in_words
from evaluators.haulage.vehicle.hardware import Hardware
from evaluators.haulage.vehicle.standards import standard_shortfalls
from evaluators.readers.files import Files
from evaluators.sentences import joined, quantity
from evaluators.trucks.powertrains import option_in_words


def check_trucks(showroom: Showroom, tours: Sequence[Tour], files: Files) -> None:
    """Refuses a study that has no truck to buy, and warns of inputs that do not do what they seem to."""
    scenario, body = showroom.scenario, " or ".join(sorted(showroom.bodies))
    for row in showroom.quotes:
        quoted = showroom.truck(row.name)  # It refuses a bad quote, also one that the space leaves out.
        if not showroom.has_the_body(row):
            files.warn(f"{row.name} is left out: its body is {showroom.body_of(quoted)}, and the freight needs {body}")
    stated, blank = ([row.name for row in showroom.quotes if bool(row.body) is has] for has in (True, False))
    if stated and blank and scenario.body not in (None, "general"):
        files.warn(
            f"no body is given for {listed(blank)}, so it is taken as {scenario.body}, which the freight needs. "
            'For a plain truck, write body = "general"'
        )
    if not showroom.on_offer:
        raise InputError(
            f"{files.study}: no truck is left to choose from. Each must have a powertrain that [space] allows, and "
            f"the body {body}"
        )
    for lacking in sorted(showroom.bodies - set(map(showroom.body_of, showroom.on_offer))):
        raise InputError(
            f'{files.study}: flows: no truck on offer has the body {lacking}. Quote one, with body = "{lacking}"'
        )
    for key in ("maintenance_engine_per_km", "maintenance_electric_per_km"):
        if showroom.country is None and getattr(scenario, key) is None:
            raise InputError(f"{files.study}: scenario.{key} is missing, and the catalogue has none. Add it")
    uninsured = [row.name for row in showroom.quotes if row.insurance_per_year is None]
    if showroom.country is None and 0 < len(uninsured) < len(showroom.quotes):
        files.warn(f"no insurance or tax is paid for {', '.join(uninsured)}, unlike the rest. Give insurance_per_year")
    if "refrigerated" in showroom.bodies and not scenario.cooling_kw:
        files.warn("the body is refrigerated and cooling_kw is 0, so cooling costs nothing")
    if showroom.has_whole_trucks:
        if scenario.electric_extra_mass_t:
            files.warn("electric_extra_mass_t does not apply to whole trucks. Put it in gross_mass_t and payload_t")
        speed_mps = max(tour.gradeability_mps for tour in tours)
        for truck in showroom.on_offer:
            _warn_if_weak(showroom.truck(truck.name), showroom, speed_mps, files)
    elif showroom.country:
        files.warn(
            "the study names parts, so it does not use the catalogue's whole trucks. The parts and their prices are "
            "those of the catalogue current, and every truck pays the tolls and maintenance of the heaviest class"
        )


def _warn_if_weak(truck: WholeTruck, showroom: Showroom, speed_mps: float, files: Files) -> None:
    hardware = Hardware.of(showroom.catalogue, truck, {"powertrain": np.array([truck.row.kind.code])})
    shortfalls = standard_shortfalls(hardware, np.array([1000 * truck.gross_mass_t]), speed_mps, showroom.scenario)
    if missed := [name for name, share in shortfalls.items() if share[0] > 0]:
        files.warn(
            f"{truck.name} misses the standard of {' and '.join(missed)} when it is full, so it gets lighter loads or "
            f"none. Check power_kw = {truck.row.power_kw:g}, or lower the standard in [scenario]"
        )


def truck_lines(showroom: Showroom) -> list[str]:
    """How the whole trucks were understood, and what they are compared with."""
    lines = []
    for truck in (truck for truck in showroom.on_offer if isinstance(truck, WholeTruck)):
        row = truck.row
        price = f"{row.lease_per_month:,.0f} a month" if row.price is None else f"price {row.price:,.0f}"
        battery = f", {row.usable_kwh:g} kWh, charges at {row.charge_kw:g} kW" if row.kind.plugs_in else ""
        battery += f", a tank of {row.tank_kg:g} kg" if row.tank_kg else ""
        terms = quoted_terms(row, dict(showroom.scenario), truck.weight_class, is_generic=truck.is_generic)
        load = quantity(row.payload_t, "t", ".4g") + " and " + quantity(row.body_m3 or 0, "m3", ".4g")
        costs = [
            quantity(terms.maintenance_per_km, "a km", ".4g") + " for maintenance",
            quantity(terms.toll_per_km, "a km", ".4g") + " in tolls",
            f"and {truck.insurance_per_year:,.0f} a year for insurance and tax",
        ]
        about = f"Truck {row.name}: {option_in_words(row.option)}, {price}, carries " + load + battery
        lines.append(joined(". ", [about, "It pays " + joined(", ", costs), calibration_in_words(truck)]))
    return [*lines, *baseline_notes(showroom, showroom.diesels)]


def price_notes(showroom: Showroom, trucks: Sequence[Chassis]) -> list[str]:
    """Names the years, and the laws and taxes that the catalogue applies to these trucks."""
    whole = [(truck.row, truck.is_generic) for truck in trucks if isinstance(truck, WholeTruck)]
    if showroom.country is None and not showroom.scenario.paths:
        return []
    return [years_in_words(showroom.scenario), *catalogue_notes(showroom.country, whole, dict(showroom.scenario))]


def baseline_notes(showroom: Showroom, diesels: Sequence[Chassis]) -> list[str]:
    """Says so where the diesels that a study is compared with are not its own."""
    own = [*showroom.on_offer, *(showroom.truck(row.name) for row in showroom.quotes)]
    borrowed = [diesel for diesel in diesels if all(diesel is not truck for truck in own)]
    if not borrowed:
        return []
    names = " and ".join(dict.fromkeys(diesel.name for diesel in borrowed))
    note = (
        f"The study offers no diesel, so the diesel fleet has the catalogue's {names}. Add a quoted diesel to be sure."
    )
    if any(diesel.insurance_per_year for diesel in borrowed) and not all(one.insurance_per_year for one in own):
        note += " That fleet pays insurance and tax, and your trucks pay none unless they give insurance_per_year."
    return [note]


def density_notes(
    showroom: Showroom, network: Network, trucks: Sequence[tuple[Chassis, float]], tours: Sequence[Tour]
) -> list[str]:
    """Says so where an assumed density fills a truck's body before its payload. Each truck comes with its payload."""
    density = showroom.body.density_kg_m3
    if showroom.scenario.freight_density_kg_m3 is not None:
        return []
    is_assumed = [math.isclose(1000 * flow.tonnes, density * flow.m3) for flow in network.flows]
    guessed = [tour for tour in tours if any(is_assumed[flow] for flow in tour.flows)]
    limited = {}
    for chassis, payload_t in trucks:
        body_m3 = sum(chassis.bodies_m3)
        if any(tour.leg_m3.max() / body_m3 > max(tour.leg_t.max() / payload_t, 1.0) for tour in guessed):
            limited[chassis.name] = f"{chassis.name} at " + joined(
                " of its ", [quantity(t, "t", ".3g") for t in (density * body_m3 / 1000, payload_t)]
            )
    if not limited:
        return []
    return [
        "Freight with no volume is assumed to weigh "
        + quantity(density, "kg/m3")
        + ". That fills "
        + joined(" and ", limited.values())
        + ". Give freight_density_kg_m3, or the flows' volumes."
    ]
