"""Study files, and the limits on what is read."""

import os

import pytest

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Flow
from evaluators.readers import archives
from evaluators.readers import cell_values as values
from evaluators.readers.files import MOST_BYTES, Files, Source
from evaluators.readers.roads.formats import read_road
from evaluators.readers.tables.rows import read_rows
from tests.evaluators.readers.forms import source, with_part, written_workbook

TABLE = [["from", "to", "tonnes"], ["A", "B", 1], ["B", "A", 2]]
BOOK = written_workbook({"Flows": TABLE})
SHEET = "xl/worksheets/sheet1.xml"
DOCTYPES = ['<!DOCTYPE x [<!ENTITY a "AA"><!ENTITY b "&a;&a;">]>', '<!DOCTYPE x [<!ENTITY b SYSTEM "other.txt">]>']


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_study_in_any_encoding_and_line_end(encoding, end):
    text = '# A study\nname = "Borås"\n[scenario]\ndays = 250\n'.replace("\n", end)
    assert source(text.encode(encoding)).toml() == {"name": "Borås", "scenario": {"days": 250}}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'file = "C:\Users\road.gpx"', "line 2.*Write paths with /"),
        ("name = “Borås”", "line 2.*straight quotes"),
        ("price = 1,5", "line 2.*price = 1,5. Write numbers with a decimal point"),
        ("a = " + "[" * 40 + "]" * 40, "nested more than 32"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested more than 32"),
        ("a = {" + "b." * 50_000 + "c = 1}", "nested more than 32"),
        ("a = " + "9" * 5000, "not valid TOML"),
        ("#" * 5_000_001, "over 5 MB"),
    ],
    ids=range(8),
)
def test_a_broken_study_is_refused(line, message):
    with pytest.raises(InputError, match=f"^study.toml.*{message}"):
        source(f"days = 1\n{line}\n", "study.toml").toml()


@pytest.mark.parametrize(
    ("name", "message"), [("absent.csv", "no such file"), (".", "not a file"), ("a\0b", "not a possible path")]
)
def test_a_path_that_cannot_be_read(tmp_path, name, message):
    with pytest.raises(InputError, match=f"study: flows = .*{message}"):
        Files(tmp_path).read(name, "flows")


def test_a_huge_file_is_refused_unread(tmp_path):
    (path := tmp_path / "huge.csv").touch()
    os.truncate(path, 2 * MOST_BYTES)
    with pytest.raises(InputError, match="has 400 MB; the most is 200 MB"):
        Source.read(path)


@pytest.mark.parametrize(
    ("start", "repeated", "times", "message"),
    [
        ("km\n", "1\n", 2_000_100, "more than 2,000,000 rows"),
        ("km", ",x", 17_000, "more than 16,384 columns"),
        ("km", ",", 30_000_001, "more than 30,000,000 cells"),
        ("km\n", "9", 200_000, "row 2: .* a cell has over"),
        ("km\n0\n", "10001", 1, "10,001 km long; the most is 10,000"),
        ("time_s,speed_kmh\n0,80\n", "1e9,80", 1, "km long; the most is 10,000"),
        ("<gpx>", "<trkpt/>", 2_000_001, "more than 2,000,000 points"),
        ("<gpx>", "<a>", 33, "nested more than 32"),
        ("<gpx><rte>", '<rtept lat="1" lon="0"/><rtept lat="1" lon="120"/></rte></gpx>', 1, "the most is 10,000"),
    ],
)
def test_a_road_past_a_limit_is_refused(start, repeated, times, message):
    with pytest.raises(InputError, match=message):
        read_road(source(start + repeated * times))


@pytest.mark.parametrize(
    ("module", "limit", "most", "message"),
    [
        (archives, "MOST_BYTES", 1000, "unpacks to"),
        (values, "MOST_ROWS", 2, "2 rows"),
        (values, "MOST_CELLS", 8, "8 cells"),
    ],
)
def test_a_workbook_past_a_limit_is_refused(monkeypatch, module, limit, most, message):
    monkeypatch.setattr(module, limit, most)
    with pytest.raises(InputError, match=message):
        read_rows(source(BOOK), Flow)


def test_a_deeply_nested_workbook_is_refused():
    with pytest.raises(InputError, match="nested more than 32"):
        read_rows(source(with_part(BOOK, SHEET, lambda xml: xml.replace(b"<v>", b"<v>" * 40))), Flow)


@pytest.mark.parametrize("doctype", DOCTYPES)
def test_entities_in_gpx_are_never_expanded(doctype):
    with pytest.raises(InputError, match="entities, which are never expanded"):
        read_road(source(f"{doctype}<gpx><name>&b;</name></gpx>"))


@pytest.mark.parametrize("doctype", DOCTYPES)
@pytest.mark.parametrize("part", [SHEET, "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml", "_rels/.rels"])
def test_entities_in_a_workbook_are_never_expanded(doctype, part):
    data = with_part(BOOK, part, lambda xml: xml.replace(b"?>", b"?>" + doctype.encode(), 1))
    with pytest.raises(InputError, match="entities, which are never expanded"):
        read_rows(source(data), Flow)
