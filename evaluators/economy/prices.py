"""The keys of a scenario that the models share. Those with no default get the catalogue's."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, PrivateAttr

from evaluators.economy.paths import USUAL_FIRST_YEAR, PricePath
from evaluators.schema import Section, Share

NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Efficiency = Annotated[float, Field(ge=0.05, le=1)]
_Life = Annotated[float, Field(ge=1, le=50)]
CycleLife = Annotated[float, Field(ge=1, le=1e9)]

Scalars: TypeAlias = Mapping[str, Any]
"""The fields of ``Prices`` and a model's own, by name. Each is a number, or a column of them.

Under ``paths`` stand the prices that change over the years. Their own keys then hold what ``levels_of`` gives.
"""

_PAID_ON_THE_FIRST_DAY = (
    *("battery_price_per_kwh", "grid_connection_per_kw", "subsidy_electric", "subsidy_hybrid", "subsidy_charger_share"),
    *("solar_price_per_kwp", "storage_price_per_kwh", "storage_price_per_kw"),
)


def levels_of(paths: Mapping[str, PricePath], s: Scalars) -> dict[str, Any]:
    """The first year's price of each purchase, and for each yearly cost the one price that costs the same."""
    return {
        key: path.at(s["first_year"]) if key in _PAID_ON_THE_FIRST_DAY else path.level(s) for key, path in paths.items()
    }


class CommonPrices(Section):
    """The keys that have one name and one default in haulage, depot and transition."""

    electricity_price_factor: NonNegative = 1
    """Multiplies the price of electricity at all your own sites. It leaves public chargers as they are."""
    demand_charge_per_kw_year: NonNegative = 0
    """The yearly charge on each kW of a site's peak."""
    grid_connection_per_kw: NonNegative = 0
    """The price, paid once, of each kW of new grid connection. It fetches nothing at the end."""
    battery_price_per_kwh: NonNegative = 200
    """Of usable energy, for a whole truck with no `battery_price`. Its battery costs at most 70% of its price."""
    cycle_life: CycleLife | None = None
    """Full cycles until a battery is replaced. If not given, a pack's own, or the catalogue's 4,000."""
    maintenance_electric_per_km: NonNegative | None = None
    """For electric trucks with no `maintenance_per_km`. If not given, the catalogue's for the truck's mass."""
    income_electric_per_year: NonNegative | None = None
    """What each electric truck earns whose quote has no `income_per_year`. It replaces that of a catalogue's truck."""
    subsidy_charger_share: Share = 0
    """The fraction of a charger's price that a grant pays."""


class Prices(CommonPrices):
    """All that the cost rules read. The transition model has its paper's names or defaults for those declared here."""

    _paths: Mapping[str, PricePath] = PrivateAttr({})

    first_year: int = Field(USUAL_FIRST_YEAR, ge=1900, le=3000)
    """The year at whose start the trucks are bought. [Prices by year](costs.md#prices-by-year) count from it."""
    working_days: float = Field(ge=1, le=366)
    """Working days in a year. The depot model needs it only for a log that is shorter than a week."""
    life_years: float = Field(ge=1, le=50)
    """Service life of trucks, equipment and the grid connection."""
    interest_rate: Share
    """A fraction a year: 0.05 for 5%."""
    rest_value_share: Share
    """What trucks and equipment fetch at the end, as a fraction of their price before any grant."""
    driver_per_hour: NonNegative
    """The cost of a driver's hour."""
    diesel_price: NonNegative
    """A litre's price."""
    hvo_price: NonNegative | None = None
    """A litre's price, in place of that in [fuels](fuels.md)."""
    hydrogen_price: NonNegative | None = None
    """A kg's price, in place of that in fuels."""
    electricity_price: NonNegative
    """A kWh's price at the meter, at sites with no price or tariff of their own."""
    public_price: NonNegative | None = None
    """A kWh's price at a public charger's meter."""
    charger_efficiency: Efficiency
    """Energy stored over energy at the meter."""
    maintenance_engine_per_km: NonNegative | None = None
    """For diesels and hybrids with no `maintenance_per_km`. If not given, the catalogue's for the truck's mass."""
    toll_diesel_per_km: NonNegative | None = None
    """On tolled roads, for a diesel with no `toll_per_km`. If not given, the catalogue's for its mass, if any."""
    toll_electric_per_km: NonNegative | None = None
    """The same for an electric truck, in all years. If not given, the catalogue's for its mass and each year."""
    subsidy_electric: NonNegative = 0
    """The grant for each electric truck that is bought, at most its price."""
    diesel_co2_kg_per_l: NonNegative
    """CO2 of a litre."""
    grid_co2_kg_per_kwh: NonNegative
    """CO2 of a kWh at the meter."""
    battery_co2_kg_per_kwh: NonNegative
    """CO2 of making a kWh of battery."""

    @property
    def paths(self) -> Mapping[str, PricePath]:
        """The prices that a table of years gives, by their keys."""
        return self._paths

    def with_paths(self, paths: Mapping[str, PricePath]) -> Self:
        scenario = self.model_copy()
        scenario._paths = paths
        return scenario


class OwnPowerPrices(Section):
    """Solar and a site battery. A country's catalogue has values of its own."""

    solar_price_per_kwp: NonNegative = 900
    """Installed."""
    solar_life_years: _Life = 25
    """Its price is spread over these years. A shorter cash flow ends with what the remaining ones are worth."""
    storage_price_per_kwh: NonNegative = 300
    """For each kWh that a site battery delivers from full."""
    storage_price_per_kw: NonNegative = 350
    """For each kW of its power."""
    storage_life_years: _Life = 15
    """The same for a site battery."""
    storage_efficiency: Efficiency = 0.9
    """For the round trip. The loss is taken when it charges."""
    upkeep_share: Share = 0.0136
    """The yearly upkeep of solar and storage, as a fraction of their price."""
    export_price: NonNegative = 0
    """What a kWh earns that is fed into the grid."""


class Conditions(Section):
    """What changes the work that is measured, and not its prices."""

    tolled_share: Share = 1
    """The fraction of the distance that is tolled: 0.7 in the catalogue `germany`. A road's own share goes first."""
    aged_capacity: Efficiency = 1
    """The fraction of its energy that an aged battery has left. The work must be possible with that battery."""
    changeover_min: float = Field(5, ge=0, le=120)
    """The minutes between two trucks at one plug, carrier or spare trailer."""
