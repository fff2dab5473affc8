"""The public logs, against an independent linear program and an independent replay."""

import pytest

from evaluators.readers.files import Files
from explorer.study.study import Study

LOSSLESS = {"electric": "all", "charger_efficiency": 1, "taper": False}


def study_of(path, columns):
    return Study({"model": "depot", "log": path.name, "columns": {"log": columns}}, Files(path.parent))


@pytest.mark.parametrize(
    ("fleet", "trucks", "kwh", "even_kw", "least_kw"),
    [("beverage", 76, 10_440.0, 732.4, 524.4), ("warehouse", 100, 14_828.2, 966.7, 735.6)],
)
def test_nrels_fleets_have_their_energy_and_peaks(public_data, fleet, trucks, kwh, even_kw, least_kw):
    path = public_data / "logs" / f"nrel-{fleet}" / "veh_schedules.csv"
    study = study_of(path, {"vehicle": "veh_op_day_id", "distance_mi": "vmt"})
    for charging, peak_kw in (("even", even_kw), ("least_peak", least_kw)):
        design = {"usable_kwh": 1000, "kwh_per_mi": 1.8, "charger_kw": 150, "charging": charging}
        metrics = study.explain(LOSSLESS | design).metrics
        assert (metrics["electric_vehicles"], metrics["public_kwh"]) == (trucks, 0)
        assert (metrics["depot_kwh"], metrics["peak_kw"]) == pytest.approx((kwh, peak_kw), rel=5e-4)


def test_the_german_log_has_its_public_shares(public_data):
    columns = {"end": "stop_time", "distance_km": "distance_km", "energy_kwh": "energy_consumption_kwh_cleaned"}
    study = study_of(public_data / "logs" / "tum" / "tours_constant_charging_150-350.csv", columns)
    for usable_kwh, kw, percent in ((429, 50, 44.59), (429, 150, 35.97), (429, 350, 31.14), (598.5, 150, 29.48)):
        metrics = study.explain(LOSSLESS | {"usable_kwh": usable_kwh, "charger_kw": kw}).metrics
        assert metrics["electric_vehicles"] == 150
        assert 100 * metrics["public_share"] == pytest.approx(percent, abs=0.1)
