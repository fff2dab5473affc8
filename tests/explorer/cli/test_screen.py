"""A result and its messages fit one screen, however much there is to say."""

import pytest

from evaluators.explanation import Table
from explorer.cli import main
from explorer.cli.screen import Screen
from explorer.extensions import Printout
from explorer.study.study import Study
from tests.explorer import studies

LONG = "a very long sentence " * 12


def command(arguments):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)


def printed(capsys):
    out, err = capsys.readouterr()
    return [*err.splitlines(), *out.splitlines()]


@pytest.mark.parametrize("verbose", [False, True])
def test_long_lists_give_way_to_the_answer_and_the_costs(capsys, tmp_path, verbose):
    vehicles = Table("vehicles", "Vehicles", [{"vehicle": f"Truck {at} {'x' * 150}", "count": 1} for at in range(300)])
    costs = Table("costs", "Costs", [{"item": f"thing {at}", "fleet": at} for at in range(14)])
    lines = ["Buy them all.", *(f"Warning: doubt {at}, {LONG}" for at in range(20))]
    screen = Screen(verbose)
    for at in range(30):
        screen.say(f"warning: row {at}, {LONG}")
    screen.show(
        Printout([vehicles, costs], lines, remarks=[LONG] * 9), Study.load(studies.write(tmp_path)), ["Open it."]
    )
    shown = printed(capsys)
    text = " ".join(shown)
    assert all(words in text for words in ("Buy them all.", "Truck 0", "hing 0", "hing 13", "row 0,", "doubt 0,"))
    assert all((words in text) == verbose for words in ("Truck 299", "row 29,", "doubt 19,"))
    if not verbose:
        assert len(shown) <= 50
        assert max(map(len, shown)) <= 120
        assert f"There are {50 - text.count('arning: ')} more warnings" in text


@pytest.mark.parametrize(("vehicles", "has_codes"), [(3, True), (33, False), (300, False)])
def test_how_sure_the_answer_is_goes_before_what_the_names_mean(capsys, tmp_path, vehicles, has_codes):
    table = Table("vehicles", "Vehicles", [{"vehicle": f"Truck {at}", "count": 1} for at in range(vehicles)])
    printout = Printout([table], ["Buy them all."], [{"pack": "LFP207"}], remarks=[LONG, "It is not proved."])
    Screen(verbose=False).show(printout, Study.load(studies.write(tmp_path)))
    text = " ".join(printed(capsys))
    assert ("It is not proved." in text) == (vehicles < 300)
    assert ("What the names mean" in text) == has_codes


@pytest.mark.parametrize(("warnings", "has_all"), [(8, True), (30, False)])
def test_warnings_go_before_remarks(capsys, tmp_path, warnings, has_all):
    lines = ["Buy them all.", *(f"Warning: doubt {at}, {LONG}" for at in range(warnings))]
    Screen(verbose=False).show(Printout([], lines, remarks=["By the way."]), Study.load(studies.write(tmp_path)))
    shown = printed(capsys)
    assert len(shown) <= 50
    assert "doubt 7," in " ".join(shown)
    assert ("By the way." in shown) == (f"doubt {warnings - 1}," in " ".join(shown)) == has_all


def test_a_run_prints_one_screen_and_check_lists_the_roads_on_request(capsys, tmp_path):
    roads = "".join(f'{{ from = "Depot", to = "Shop {at}", distance_km = {10 + at} }}, ' for at in range(40))
    study = studies.write(tmp_path, studies.TINY.replace("roads = [", f"roads = [{roads}"))
    command(["run", str(study), "--workers", "0", "--budget", "20", "--set", "fleet.effort=0.1"])
    shown = printed(capsys)
    assert len(shown) <= 50
    assert max(map(len, shown)) <= 120
    assert all(words in " ".join(shown) for words in ("Buy ", "All diesel", "report.html"))
    command(["check", str(study)])
    assert [line[:35] for line in printed(capsys) if line.startswith("Road")] == ["Roads: 41, from 10.0 km to 60.0 km "]
    command(["check", str(study), "--verbose"])
    assert sum(line.startswith("Road ") for line in printed(capsys)) == 41
