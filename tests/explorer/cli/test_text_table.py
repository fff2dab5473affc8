"""Tables that fit a terminal."""

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from explorer.cli.text_table import table_lines
from explorer.output.display import Column


def test_a_unit_stands_under_its_title_and_long_text_wraps():
    calls = Column("Calls", "", ["Depot > Harbour > Old Town > Depot"], False)
    assert table_lines([Column("Distance", "km", ["362"], True), calls], 38) == [
        "Distance,",
        "       km   Calls",
        "-" * 38,
        "      362   Depot > Harbour > Old Town",
        "            > Depot",
    ]


@given(st.lists(st.integers(0, 10**12), min_size=1, max_size=30), st.text("ab 東", max_size=200))
def test_a_table_fits_and_no_number_is_cut(numbers, name):
    cells = [f"{number:,}" for number in numbers]
    columns = [Column("Name", "", [name], False), *(Column("Cost of each", "EUR", [cell], True) for cell in cells)]
    lines = table_lines(columns, 120)
    assert max(map(cell_len, lines)) <= 120
    assert [word for word in " ".join(lines).split() if word[0].isdigit()] == cells
