"""The commands print words and rounded numbers."""

import re

from tests.explorer import studies

LONG_NUMBER = re.compile(r"\.\d*[1-9]\d{6}")


def test_run_status_and_evaluate_round_a_continuous_variable(cli, tmp_path):
    study, run = studies.own(tmp_path, "Zdt1"), tmp_path / "run"
    summary = cli("run", study, "--search", "random", "--budget", 20, "--workers", 0).out
    status = cli("status", run).out
    cli("front", run, "-o", tmp_path / "front.csv")
    design = cli("evaluate", study, "--from", tmp_path / "front.csv").out
    assert LONG_NUMBER.search((tmp_path / "front.csv").read_text(encoding="utf-8"))
    assert LONG_NUMBER.findall(summary + status + design) == []
    assert "The design with the lowest f2 has x0 0." in summary
    assert "x0: 0." in status
    assert "=" not in status
    assert design.startswith("x0=0.")


def test_init_and_evaluate_wrap_their_sentences_but_no_path_or_command(cli, tmp_path):
    folder = tmp_path / ("my own study " * 10 + "here")
    lines = cli("init", "depot", folder, "--own-catalogue").out.splitlines()
    assert [line.strip() for line in lines if len(line) > 120] == [
        f"{folder / 'study.toml'}.",
        f"fleet-explorer run '{folder}'",
    ]
    outcome = cli("evaluate", "transition")
    assert 100 < max(map(len, (outcome.out + outcome.err).splitlines())) <= 120


def test_simulate_explains_its_parts(cli, tmp_path):
    road = tmp_path / "road.csv"
    road.write_text("distance_km,elevation_m,speed_kmh\n0,0,60\n2,0,60\n", encoding="utf-8")
    printed = cli("simulate", road, "motor=M210", "pack=LFP207").out
    assert re.search(r"semi40 +A tractor with a semitrailer", printed)
    assert re.search(r"M210 +An electric motor of 210 kW", printed)
    assert re.search(r"LFP207 +A battery pack of 207 kWh", printed)
    assert "Electricity used, kWh" in printed
