import pytest

from evaluators.explanation import Table
from explorer.output.exported_row import read_exported_row
from explorer.output.exports import export

ROW = {"search": 1, "mission": "=Borås", "engine": None, "charger_kw.Borås": 1000, "diesel_price": 1.45, "knee": True}


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_a_row_comes_back_as_it_went(tmp_path, suffix):
    export(path := tmp_path / f"front.{suffix}", [Table("front", "", [ROW])], [ROW])
    back = read_exported_row(path, 1)
    assert not back.pop("engine")
    assert back == {name: value for name, value in ROW.items() if name != "engine"}


def test_a_front_saved_again_with_decimal_commas_keeps_its_numbers(tmp_path):
    (path := tmp_path / "front.csv").write_text("search;charger_kw.A;diesel_price\n1;1.000;1,45\n")
    assert read_exported_row(path, 1) == {"search": 1, "charger_kw.A": 1000, "diesel_price": 1.45}
