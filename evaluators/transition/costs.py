"""What trucks and chargers cost in each year of a plan. The program and the accounts both take their figures here."""

from collections.abc import Mapping, Sequence

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.economy import rules
from evaluators.economy.fuel_prices import OTHER_PRICES
from evaluators.economy.items import ITEMS
from evaluators.economy.ledger import Ledger
from evaluators.economy.prices import Scalars
from evaluators.economy.terms import BatteryTerms, TruckTerms
from evaluators.transition.case import CHARGER, Batch, Case
from evaluators.transition.outlook import GRID_RATES, grown
from evaluators.trucks.powertrains import DIESEL_FUEL

_PURCHASES = ("trucks", "truck_grants", "chargers", "charger_grants", "grid_connection", "solar", "storage")
_AT_A_YEARS_START = (*_PURCHASES, "truck_resale", "charger_resale", "solar_left", "storage_left", "carbon_manufacture")
CAPITAL = (*_PURCHASES, "facility_fees")
OPERATING = tuple(item for item in ITEMS if item not in (*_AT_A_YEARS_START, *CAPITAL, "drivers"))

Spending = Mapping[str, Floats]
"""By item. The first axis has each year of the plan, and then the final sale."""


def discount(case: Case, item: str) -> Floats:
    """What a payment in each year is worth on the first day. The paper pays running costs at a year's start too."""
    at_the_end = case.has_shared_rules and item not in _AT_A_YEARS_START
    ledger = Ledger(case.scenario.discount_rate, case.horizon)
    return np.asarray(ledger.discount(np.arange(case.horizon + 1) + at_the_end))


class Holdings:
    """Columns of one truck or charger each, from these batches and sold in these years. Matrices have a row a year."""

    def __init__(self, case: Case, batches: Sequence[Batch], sold: Sequence[int]) -> None:
        self.case = case
        self.sold: Ints = np.array(sold, dtype=np.int64)
        self.kind: Ints = np.array([batch.kind for batch in batches], dtype=np.int64)
        self.bought: Ints = np.array([batch.bought for batch in batches], dtype=np.int64)
        self.paid: Floats = np.array([batch.price for batch in batches])
        self.grant: Floats = np.array([batch.grant for batch in batches])
        self.is_truck: Flags = self.kind != CHARGER
        t = np.arange(case.horizon + 1)[:, None]
        self.held: Flags = (t >= self.bought) & (t < self.sold)
        self.purchased: Flags = (t == self.bought) & np.array([batch.owned is None for batch in batches], dtype=bool)
        self.gone: Flags = t == self.sold

    def of_truck(self, values: Sequence[float]) -> Floats:
        """Spreads one value for each truck type over the columns. Chargers get zero."""
        return np.asarray(np.array([*values, 0.0])[self.kind], dtype=np.float64)

    def by_year(self, series: Sequence[Floats]) -> Floats:
        """Spreads one yearly series for each truck type over the columns that are held."""
        table = np.zeros((len(series) + 1, self.case.horizon + 1))
        table[:-1, :-1] = series
        return np.asarray(self.held * table[self.kind].T)

    @property
    def manufacture_co2_t(self) -> Floats:
        return self.purchased * self.of_truck([truck.manufacture_co2_t for truck in self.case.trucks])

    def spending(self) -> Spending:
        case, s, trucks, chargers = self.case, self.case.scalars, self.is_truck, ~self.is_truck
        price, grant, resale = self.paid + self.grant, -self.grant, -self._resale()
        keeping, grid = Ledger(0.0, 1), Ledger(0.0, 1)
        other_cost, income = (
            self.by_year(rates) for rates in zip(*((t.other_cost, t.income) for t in case.trucks), strict=True)
        )
        rules.book_keeping(keeping, TruckTerms(insurance_per_year=other_cost, income_per_year=income), s)
        charger_kw = rules.at_the_meter(case.scenario.charger_kw or 0.0, s)
        inflation = grown(case.scenario.inflation, case.horizon + 1)[:, None]
        per_kw = {
            name: np.append(case.outlook.rate(name, s[name] * inflation[:-1, 0]), 0.0)[:, None] for name in GRID_RATES
        }
        rules.book_grid(grid, charger_kw, charger_kw, per_kw)
        share = case.site_share
        return {
            "trucks": self.purchased * (trucks * price),
            "truck_grants": self.purchased * (trucks * grant),
            "truck_resale": self.gone * (trucks * resale),
            "chargers": self.purchased * (chargers * price),
            "charger_grants": self.purchased * (chargers * grant),
            "charger_resale": self.gone * (chargers * resale),
            "grid_connection": (self.purchased & chargers) * (grid.capital + inflation * share.connection_price),
            **{item: (self.purchased & chargers) * (inflation * price) for item, (price, _) in share.own_power.items()},
            **{f"{item}_left": (self.gone & chargers) * -self._left_of(*own) for item, own in share.own_power.items()},
            "demand_charge": (self.held & chargers) * grid.by_item["demand_charge"],
            "drivers": self.by_year([truck.wages for truck in case.trucks]),
            "carbon_manufacture": self.manufacture_co2_t * np.append(case.outlook.carbon_price_per_t, 0.0)[:, None],
            **{item: (self.held & trucks) * amount for item, amount in keeping.by_item.items()},
        }

    def _left_of(self, price: float, life_years: float) -> Floats:
        """What the solar or the storage that came with a charger is worth when that is sold."""
        scenario = self.case.scenario
        share = Ledger(scenario.discount_rate, self.case.horizon).share_left(life_years, self.sold - self.bought)
        return np.asarray(price * (1 + scenario.inflation) ** self.bought * share * self.purchased.any(axis=0))

    def _resale(self) -> Floats:
        """What each column is sold for.

        With a rest value it loses the same fraction in each year, from the first on. The paper has none: its trucks
        lose value by the sum of the years' digits and its chargers evenly, the first year's worth on purchase.
        """
        case, age = self.case, self.sold - self.bought
        life = np.array([*(truck.life_years for truck in case.trucks), case.life(CHARGER)])[self.kind]
        of_chargers = case.scenario.resale_share if case.has_shared_rules else None
        at_end = np.array([*(truck.resale_share for truck in case.trucks), of_chargers], dtype=np.float64)[self.kind]
        left = np.maximum(life - 1 - age, 0)
        papers = np.where(self.is_truck, left * (left + 1) / (life * (life + 1)), left / life)
        share = np.where(np.isnan(at_end), papers, at_end ** (np.maximum(age, 1) / life))
        # A grant does not lower what a thing fetches. So that none is bought for its grant, an early sale repays it.
        repaid = self.grant * np.maximum(1 - age / life, 0)
        despite_grant = np.minimum((self.paid + self.grant) * share - repaid, self.paid)
        is_quoted = self.of_truck([truck.has_quoted_rest_value for truck in case.trucks]) > 0
        return np.asarray(np.where(case.has_shared_rules | is_quoted, despite_grant, self.paid * share))


class Uses:
    """Columns of one truck each, from these batches, at work on these duties in these years."""

    def __init__(
        self, case: Case, batches: Sequence[Batch], t: Sequence[int] | Ints, duty: Sequence[int] | Ints
    ) -> None:
        self.case = case
        self.t, self.duty = np.array(t, dtype=np.int64), np.array(duty, dtype=np.int64)
        self.kind: Ints = np.array([batch.kind for batch in batches], dtype=np.int64)
        bought = np.array([batch.bought for batch in batches], dtype=np.int64)
        scenario, trucks = case.scenario, case.trucks
        s = {**case.scalars, **case.outlook.prices_in(self.t)}
        km = np.array([duty.km_per_year for duty in case.duties])[self.duty, self.kind]
        economy = (1 + scenario.fuel_economy_growth) ** np.maximum(bought, 0)
        charged_kwh = km * self.of_truck([truck.kwh_per_km for truck in trucks])
        usage = rules.Usage(
            km=km,
            tolled_km=km * scenario.tolled_share,
            fuel_l=km * self.of_truck([truck.fuel_l_per_km for truck in trucks]) / economy,
            charged_kwh=charged_kwh,
            site_bill=rules.at_the_meter(charged_kwh, s)
            * rules.site_price(None, s)
            * self.of_truck([truck.electricity_price_factor for truck in trucks]),
        )
        when_new = self._in_its_year([truck.maintenance_per_km for truck in trucks])
        fuels = dict.fromkeys(truck.fuel for truck in trucks if truck.fuel)
        own_prices = {fuel.name: fuel.price for fuel in fuels if fuel.price is not None and fuel.name != DIESEL_FUEL}
        s[OTHER_PRICES] = {name: price * (1 + scenario.inflation) ** self.t for name, price in own_prices.items()}
        terms = TruckTerms(
            burns=tuple((fuel, self.of_truck([truck.fuel is fuel for truck in trucks])) for fuel in fuels),
            maintenance_per_km=when_new * (1 + scenario.maintenance_ageing * (self.t - bought)),
            toll_per_km=self._in_its_year([truck.toll_per_km for truck in trucks]),
        )
        running, wear = Ledger(0.0, 1), self._wear(usage, s)
        rules.book_running(running, terms, usage, s)
        self.driving_co2_t, self.manufacture_co2_t = running.co2_t, wear.co2_t
        carbon_price = case.outlook.carbon_price_per_t[self.t]
        carbon = {"carbon_driving": running.co2_t * carbon_price, "carbon_manufacture": wear.co2_t * carbon_price}
        inflated_kwh = charged_kwh * (1 + scenario.inflation) ** self.t
        at_the_depots = {item: cost * inflated_kwh for item, cost in case.site_share.cost_per_kwh.items()}
        self.costs: Mapping[str, Floats] = running.by_item | wear.by_item | carbon | at_the_depots
        """By item, what each column costs in its year."""

    def _wear(self, usage: rules.Usage, s: Scalars) -> Ledger:
        """A year bears its share of the new batteries that a whole life of such years would need."""
        scenario, trucks = self.case.scenario, self.case.trucks
        ledger = Ledger(scenario.discount_rate, self.of_truck([truck.life_years for truck in trucks]))
        if scenario.cycle_life is None:
            ledger.pay_yearly("new_batteries", usage.km * self._in_its_year([truck.wear_per_km for truck in trucks]))
        else:
            by_type = np.array([truck.battery for truck in trucks], dtype=np.float64)
            battery = BatteryTerms._make(by_type[self.kind].T)
            price = battery.price * self.case.outlook.battery_price_trend[self.t]
            rules.book_wear(ledger, battery._replace(price=price), usage, s)
        return ledger

    def of_truck(self, values: Sequence[float]) -> Floats:
        return np.array(values, dtype=np.float64)[self.kind]

    def _in_its_year(self, series: Sequence[Floats]) -> Floats:
        return np.array(series, dtype=np.float64)[self.kind, self.t]
