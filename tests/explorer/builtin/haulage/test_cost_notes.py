"""The sentences under a haulage report's costs."""

from explorer.builtin.haulage.cost_notes import cost_notes

DIESELS = {"count": 2, "powertrain": "diesel", "km_per_year": 50_000}
ELECTRIC = {"count": 1, "powertrain": "electric", "km_per_year": 80_000}


def fleet_of(*vehicles, litres=0, kwh=0):
    return {"vehicles": vehicles, "fuel_l_per_year": litres, "electricity_kwh_per_year": kwh}


def test_consumption_is_given_once_for_each_kind_and_never_for_a_mixed_fleet():
    electric = fleet_of(ELECTRIC, kwh=100_000)
    fleets = {"Mixed": fleet_of(DIESELS, ELECTRIC, litres=9, kwh=9), "All diesel": fleet_of(DIESELS, litres=28_000)}
    (note,) = cost_notes(fleets | {"All electric": electric, "The same": electric})
    assert 'is 28.0 L/100 km for "All diesel" and 1.25 kWh/km at the meter for "All electric".' in note


def test_only_a_fleet_with_a_lease_is_said_to_leave_it_out_of_the_investment():
    fleets = {"Bought": fleet_of(DIESELS, ELECTRIC), "Leased": fleet_of(DIESELS, ELECTRIC | {"lease_per_month": 3900})}
    (note,) = cost_notes(fleets)
    assert note.startswith('The investment of "Leased" leaves out leased trucks.')
