"""A depot run's vehicles, each as itself: a duty of its own, with a diesel type and perhaps an electric one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from evaluators.errors import InputError, unknown
from evaluators.readers.tables.rows import name_key
from evaluators.transition.inputs.run_parts import Crew, RunDuty, RunType, SiteShare, StoredRun
from evaluators.transition.inputs.study import OwnedTrucks
from evaluators.trucks.powertrains import DIESEL, ELECTRIC

Amount = Annotated[float, Field(ge=0)]
StoredTrend = list[tuple[float, Amount]]
_OTHER_ITEMS = ("insurance", "lost_time", "plug_changes")
_LEAST = 1e-9
_LEAST_PRICE = 0.01


class Stored(BaseModel):
    """Only the keys that are read. A run has many more."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _Year(Stored):
    """A vehicle's year as one truck."""

    truck: str
    km_per_year: Amount
    price_each: Amount
    grant_each: Amount
    rest_value_each: Amount
    lease_per_month: Amount | None
    battery_kwh: Amount | None
    fuel_l_per_year: Amount
    electricity_kwh_per_year: Amount
    cost_by_item: dict[str, float]
    toll_trend: StoredTrend | None = None

    def cost(self, *items: str) -> float:
        return math.fsum(self.cost_by_item.get(item, 0.0) for item in items)


class Vehicle(Stored):
    vehicle: str
    diesel: _Year
    electric: _Year | None


class _OwnPower(Stored):
    price: Amount
    life_years: Annotated[float, Field(gt=0)]
    per_year: Amount = 0.0
    """The price, spread over the life."""


class SiteCosts(Stored):
    connection_price: Amount
    own_power: dict[Annotated[str, Field(pattern="^(solar|storage)$")], _OwnPower]
    cost_per_year: dict[Annotated[str, Field(pattern="^(electricity|demand_charge|(solar|storage)_upkeep)$")], float]

    def beyond(self, other: "SiteCosts") -> "SiteCosts":
        """What these depots buy and pay more than the other ones."""
        yearly, own_power = defaultdict(float, self.cost_per_year), {}
        for item, cost in other.cost_per_year.items():
            yearly[item] -= cost
        for kind, own in (other.own_power | self.own_power).items():
            none = _OwnPower(price=0, life_years=own.life_years)
            ours, theirs = self.own_power.get(kind, none), other.own_power.get(kind, none)
            more_per_year = ours.per_year - theirs.per_year
            if ours.price > theirs.price + _LEAST_PRICE:
                price = ours.price - theirs.price
                own_power[kind] = _OwnPower(price=price, life_years=own.life_years, per_year=more_per_year)
            else:
                # Trucks can leave less use for a site battery. A price below zero would pay for spare chargers.
                yearly[f"{kind}_upkeep"] += more_per_year
        connection_price = max(self.connection_price - other.connection_price, 0.0)
        return SiteCosts(connection_price=connection_price, own_power=own_power, cost_per_year=yearly)


class SiteWithoutTrucks(SiteCosts):
    """The depots with the solar and storage that pay with no electric truck. Each figure is a change from today."""

    saving_per_year: float
    co2_t_per_year: float
    electricity_paid: list[float]
    """On the first day, and then in each year."""


def as_themselves(
    vehicles: Sequence[Vehicle], site: SiteCosts, chargers: float, scenario: dict[str, Any], source: str
) -> StoredRun:
    """``scenario`` has the prices of the whole fleet, and ``source`` names the run in a note."""
    electric = [one.electric for one in vehicles if one.electric]
    kwh = math.fsum(year.electricity_kwh_per_year for year in electric)
    price = max(math.fsum(year.cost("electricity", "public_charging") for year in electric) / max(kwh, _LEAST), _LEAST)
    grant = max(year.grant_each for year in electric)
    scenario = scenario | {"electricity_price": price, "electric_grant": grant, "demand_growth": 0.0}
    per_kwh = {item: cost / max(kwh, _LEAST) for item, cost in site.cost_per_year.items()} if chargers else {}
    site_price = per_kwh.pop("electricity", 0.0)
    types: list[RunType] = []
    duties = []
    for one in vehicles:
        crews = []
        for year in filter(None, (one.diesel, one.electric)):
            crews.append(Crew(len(types), 1.0, year.km_per_year))
            types.append(_as_type(one.vehicle, year, scenario, site_price, is_electric=year is one.electric))
        duties.append(RunDuty(one.vehicle, *crews))
    notes = [
        f"From {source}: {len(electric):,} of {len(vehicles):,} vehicles can go electric, with {chargers:g} chargers. "
        "Each vehicle keeps its own trucks, distance and costs."
    ]
    if site.connection_price or site.own_power:
        bought = " and ".join([*(["the connection"] if site.connection_price else []), *site.own_power])
        remedy = "Each charger brings an equal share of" if chargers else "With no chargers, the plan leaves out"
        notes.append(f"{remedy} what is built for the trucks: {bought}.")
    share = 1 / chargers if chargers else 0.0
    own_power = {item: (share * own.price, own.life_years) for item, own in site.own_power.items()}
    site_share = SiteShare(share * site.connection_price, own_power, per_kwh)
    return StoredRun(types, duties, chargers / len(electric), scenario, notes, site_share)


def _as_type(vehicle: str, year: _Year, scenario: dict[str, Any], site_price: float, *, is_electric: bool) -> RunType:
    """``site_price`` is what the depots' energy bills add to each kWh, beyond the vehicles' own costs."""
    km, kwh, price = max(year.km_per_year, _LEAST), year.electricity_kwh_per_year, year.price_each + year.grant_each
    values = {
        "name": year.truck,
        "powertrain": (ELECTRIC if is_electric else DIESEL).name,
        "price": price,
        "maintenance_per_km": year.cost("maintenance") / km,
        "toll_per_km": year.cost("tolls") / km,
        "other_cost_per_year": year.cost(*_OTHER_ITEMS),
        "income_per_year": abs(year.cost("income")),
    }
    if year.lease_per_month is not None:
        values |= {"lease_per_year": 12 * year.lease_per_month, "price_growth": 0.0}
    if price and not math.isclose(share := year.rest_value_each / price, scenario.get("resale_share", -1)):
        values["resale_share"] = min(share, 0.95)
    if not is_electric:
        return RunType(
            values | {"fuel_l_per_km": max(year.fuel_l_per_year / km, _LEAST)},
            vehicle=vehicle,
            toll_trend=year.toll_trend,
        )
    if not math.isclose(year.grant_each, scenario["electric_grant"]):
        values["grant"] = year.grant_each
    values |= {"kwh_per_km": max(kwh / km, _LEAST), "battery_kwh": year.battery_kwh}
    factor = (year.cost("electricity", "public_charging") / max(kwh, _LEAST) + site_price) / scenario[
        "electricity_price"
    ]
    return RunType(values, 0.0, year.cost("battery_wear") / km, factor, vehicle, year.toll_trend)


def kinds_of_owned(rows: Sequence[OwnedTrucks], run: StoredRun, where: str) -> list[tuple[int, OwnedTrucks]]:
    """The type of each owned truck, with a row for it alone.

    A row that names no vehicle stands for some that are not named. The oldest are taken to be those that save most.
    """
    duties = {name_key(duty.name): duty for duty in run.duties}
    free, found = dict(duties), []
    for row in sorted(rows, key=lambda row: (row.vehicle is None, -row.age_years)):
        if row.vehicle is not None and name_key(str(row.vehicle)) not in duties:
            raise InputError(f"{where}: {unknown('vehicle', row.vehicle, [duty.name for duty in run.duties])}")
        for _ in range(row.trucks):
            keys = list(free) if row.vehicle is None else [key for key in [name_key(str(row.vehicle))] if key in free]
            match = next(((key, kind) for key in keys if (kind := _kind_for(row, duties[key], run)) is not None), None)
            if match is None:
                raise InputError(f"{where}: {_why_no_vehicle(row, run)}")
            del free[match[0]]
            found.append((match[1], row.model_copy(update={"count": 1})))
    return found


def _kind_for(row: OwnedTrucks, duty: RunDuty, run: StoredRun) -> int | None:
    """A row's type is a powertrain or the name of a truck. A vehicle alone is a diesel."""
    for crew in filter(None, (duty.diesel, duty.electric)):
        values = run.types[crew.kind].values
        if name_key(row.type or DIESEL.name) in (values["powertrain"], name_key(values["name"])):
            return crew.kind
    return None


def _why_no_vehicle(row: OwnedTrucks, run: StoredRun) -> str:
    names = [DIESEL.name, ELECTRIC.name, *(one.values["name"] for one in run.types)]
    if row.type is not None and name_key(row.type) not in map(name_key, names):
        return unknown("truck type", row.type, names)
    if row.vehicle is not None:
        return f"vehicle {row.vehicle!r} is listed twice, or the run has no such truck for it. Give it one row"
    return (
        f"it has more {row.type!r} trucks than the run's {len(run.duties):,} vehicles leave work for. Lower the count"
    )
