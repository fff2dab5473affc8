"""The keys and rows that describe a site: its tariff, its building, its limit, its solar and its storage."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from evaluators.economy.prices import NonNegative
from evaluators.energy.profiles import Span
from evaluators.energy.tariff import FROM_H, PRICE, TO_H
from evaluators.model import InputsWithTables
from evaluators.readers.day_lists import listed_days, listed_months
from evaluators.readers.tables.rows import Header
from evaluators.schema import Name, Section

_Amount = Annotated[float, Field(ge=0, le=1e7)]

_TIME_TITLES: tuple[str, ...] = ("timestamp", "datetime", "date_time", "interval_start", "mtu")
_TIME_TITLES += ("hour_ending", "he", "interval_ending", "interval_end", "period_ending")


class TimedRow(Section):
    """A row that holds at certain times."""

    from_h: Annotated[Annotated[float, Field(ge=0, lt=24)] | None, FROM_H] = None
    """The time of day at which it starts. With no end it holds until the next row's, and the last past midnight."""
    to_h: Annotated[Annotated[float, Field(ge=0, le=24)] | None, TO_H] = None
    """The time at which it ends. A row with an end, days or months lies over the others, and a later row wins."""
    days: Annotated[str | None, Header(("weekdays", "weekday", "days_of_week", "day_of_week"))] = None
    """Such as `Mon-Fri` or `Sat,Sun`. A row with no hours holds all day."""
    months: Annotated[str | int | None, Header(("month",))] = None
    """Such as `6-9`, `11-2` or `Jun,Jul`."""
    time: Annotated[str | None, Header(_TIME_TITLES, holds_times=True)] = None
    """In place of those: the date and time from which it holds, as in `2027-01-31 08:00`."""
    date: Annotated[str | None, Header(holds_times=True)] = None
    """For a table that has the date and the time of day in two columns."""
    site: Name | None = None
    """The site where it holds. Rows without one hold at every site that has none of its own."""

    @model_validator(mode="after")
    def _has_known_days_and_months(self) -> Self:
        self.span(0.0)
        return self

    def span(self, value: float) -> Span:
        return Span(value, self.from_h, self.to_h, listed_days(self.days), listed_months(self.months))


class RateRow(TimedRow):
    """A price of electricity, a charge on the month's peak, or both."""

    price_per_kwh: Annotated[Annotated[float, Field(ge=-1e9, le=1e9)] | None, PRICE] = None
    """At the meter. It may be below zero."""
    demand_charge_per_kw_month: Annotated[NonNegative | None, Header(("demand_charge",))] = None
    """Paid on each month's highest 15 minutes within the row's times. The charges of all rows add up."""

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        if self.price_per_kwh is None and self.demand_charge_per_kw_month is None:
            raise ValueError("give price_per_kwh or demand_charge_per_kw_month")
        return self


class LoadRow(TimedRow):
    """The other load on the trucks' meter."""

    kw: Annotated[_Amount | None, Header(("load_kw", "power_kw", "demand_kw"))] = None
    """Its mean power."""
    kwh: Annotated[_Amount | None, Header(("energy_kwh", "consumption_kwh", "usage_kwh"))] = None
    """In place of that, in dated rows: the energy of the interval that starts then."""

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        if self.kw is None and self.kwh is None:
            raise ValueError("give kw, or in dated rows kwh")
        return self


class LimitRow(TimedRow):
    """A limit at the meter, with the building."""

    kw: Annotated[_Amount, Header(("limit_kw", "max_kw", "power_kw"))]
    """The most at those times."""


class SolarRow(TimedRow):
    """The output of solar panels."""

    kw_per_kwp: Annotated[float, Field(ge=0, le=1.5), Header(("output", "capacity_factor"))]
    """Of one kWp."""


class SiteTables(InputsWithTables):
    """The keys of a study that say what is on its sites' meters."""

    tariff: list[RateRow] | str = []
    """[Prices of electricity and charges on peaks](site.md#tariffs): rows, a table, or a JSON file from URDB."""
    building_load: list[LoadRow] | str = []
    """The [other load](site.md#the-building) on the trucks' meter."""
    grid_limit: list[LimitRow] | str = []
    """The most at the meter at certain times."""
    time_zone: str | None = None
    """The sites' time zone, such as `Europe/Berlin`. Without it, the tables' times are taken as the local ones."""
