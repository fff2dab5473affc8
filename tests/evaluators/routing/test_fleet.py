import pytest

from evaluators.errors import InfeasibleError, InputError
from tests.evaluators.routing.cases import solve_file_quickly, written

STOPS = "id,kind,demand (kg),demand (m3),x_km,y_km\nD,depot,,,0,0\nA,,200,6,10,0\nB,,100,6,20,0\n"


def solve_with(folder, vehicles, **settings):
    table = str(written(folder, vehicles, "vans.csv"))
    return solve_file_quickly(written(folder, STOPS), vehicles=table, detour=1, **settings)


def test_each_unit_limits_the_load(tmp_path):
    path = written(tmp_path, STOPS)
    assert solve_file_quickly(path, detour=1, capacity_kg=1000, capacity_m3=10).metrics["distance_km"] == 60
    by_weight = solve_file_quickly(path, detour=1, capacity_kg=1000).as_json()
    assert by_weight["metrics"]["distance_km"] == 40
    assert any("give capacity_m3" in note for note in by_weight["notes"])
    with pytest.raises(InputError, match="capacity_kg and capacity_m3"):
        solve_file_quickly(path)
    with pytest.raises(InputError, match="capacity would have no effect"):
        solve_file_quickly(path, capacity=5, capacity_kg=1000)


def test_plain_capacity_is_in_the_unit_of_a_lone_column(tmp_path):
    path = written(tmp_path, "id,x_km,y_km,weight (t)\ndepot,0,0,\nA,1,0,2\nB,2,0,2\n")
    vehicles = [solve_file_quickly(path, **s).metrics["vehicles"] for s in ({"capacity": 3}, {"capacity_kg": 4000})]
    assert vehicles == [2, 1]


def test_a_table_in_the_columns_of_the_other_models_trucks(tmp_path):
    table = "name,powertrain,payload_t,body_m3,usable_kwh,kwh_per_km,l_per_100km,cost_per_km\n"
    table += "small,electric,0.5,8,6,0.2,,0.01\nlarge,diesel,1,8,,,10,\n"
    found = solve_with(tmp_path, table, diesel_price=2, electricity_price=0.25)
    assert [(route["vehicle"], route["stops"]) for route in found.routes] == [("large", ["B"]), ("small", ["A"])]
    assert (found.cost, found.metrics["electric_used"]) == (pytest.approx(40 * 0.2 + 20 * 0.06), 1)


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        ("name,depot,capacity_kg\nvan,Dee,900\n", {}, "unknown depot 'Dee'"),
        ("name,capacity_kg\nvan,900\nVan,800\n", {}, "'Van' twice"),
        ("name,capacity_kg,range_km\nvan,900,80\n", {}, "a diesel has no range_km"),
        ("name,capacity_kg\nvan,900\nlorry,\n", {}, "'lorry' has no capacity_kg"),
        ("name,capacity_kg\nvan,900\n", {"diesel_vehicles": 2}, "there is a table of vehicles"),
    ],
)
def test_faults_in_a_table_of_vehicles_are_named(tmp_path, table, settings, words):
    with pytest.raises(InputError, match=words):
        solve_with(tmp_path, table, **settings)


def test_too_few_vehicles_in_the_table(tmp_path):
    with pytest.raises(InfeasibleError, match="add 1 of type van"):
        solve_with(tmp_path, "name,count,capacity_m3\nvan,1,10\n")


def test_a_column_fuel_is_the_powertrain_unless_it_has_a_unit(tmp_path):
    vans = "Vehicle,Fuel,Fuel (l/100km),capacity_kg,range_km,kwh_per_km\nvan,Diesel,10,900,,\nev,Electric,,900,30,0.2\n"
    (route,) = solve_with(tmp_path, vans, diesel_price=2, electricity_price=10).routes
    assert (route["vehicle"], route["cost"]) == ("van", pytest.approx(40 * 0.1 * 2))


def test_a_vehicle_that_takes_the_papers_range_or_consumption_is_named(tmp_path):
    vans = "name,powertrain,capacity_kg,l_per_100km\nvan,diesel,900,\nown,diesel,900,9\nev,electric,900,\n"

    def notes(**settings):
        return [note for note in solve_with(tmp_path, vans, **settings).instance.notes if "the paper's" in note]

    assert notes() == [
        "The vehicle 'van' takes the paper's l_per_km = 0.2613. Give your own in the table of vehicles.",
        "The vehicle 'ev' takes the paper's range_km = 53.1 and kwh_per_km = 0.7084. "
        "Give your own in the table of vehicles.",
    ]
    assert notes(diesel_l_per_km=0.1, range_km=200, kwh_per_km=0.3) == []


def test_a_load_that_no_vehicle_holds_points_to_the_capacity(tmp_path):
    with pytest.raises(InfeasibleError, match=r"a vehicle holds 150\. Split it, or raise the capacity"):
        solve_file_quickly(written(tmp_path, STOPS), capacity_kg=150)
