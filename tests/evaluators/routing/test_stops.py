from evaluators.readers.files import Source
from evaluators.routing.formats.stops import read_stops


def test_a_total_row_is_left_out_with_a_note():
    text = "id,x_km,y_km,demand\ndepot,0,0,0\na,1,2,3\nb,2,1,4\nTotal,,,7\n"
    stops = read_stops(Source("stops.csv", text.encode()))
    assert list(stops.ids) == ["depot", "a", "b"]
    assert "stops.csv: row 5 is taken as a total" in stops.notes
