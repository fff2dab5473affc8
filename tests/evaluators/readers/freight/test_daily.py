import random
from collections import Counter
from datetime import date, timedelta

import pytest

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.freight.daily import daily_freight
from evaluators.readers.freight.settings import FreightSettings
from evaluators.readers.freight.table import read_freight_sheet
from tests.evaluators.readers.forms import FORMS, delimited, with_part, workbook, written_workbook

DAYS = [date(2026, 3, 2) + timedelta(7 * week + day) for week in range(4) for day in range(5)]
SITES = ["Depot", "Mill", "Port"]


def read(data, columns=None, working_days=240, **settings):
    data = delimited(data) if isinstance(data, list) else data
    source = Source("flows.csv", data if isinstance(data, bytes) else data.encode(), columns=columns or {})
    return daily_freight(read_freight_sheet(source), FreightSettings(**settings), working_days)


def tonnes(*arguments, **settings):
    return {(f.origin, f.destination): f.tonnes for f in read(*arguments, **settings).flows if f.tonnes}


def month(seed):
    """Loads of 24 pallets of half a tonne, on each of 20 working days. A year of 240 days has twelve such months."""
    draw = random.Random(seed)
    return [(day, *draw.sample(SITES, 2)) for day in DAYS for _ in range(draw.randint(1, 6))]


def _totals(loads, title, factor, *more):
    totals = Counter((origin, destination) for _, origin, destination in loads)
    return [["From", "To", *title.split(",")], *([*ends, count * factor, *more] for ends, count in totals.items())]


def _dated(loads, written, title="Ship date"):
    return [[title, "Pickup", "Delivery", "Gross weight (kg)"], *([written(d), a, b, 12_000] for d, a, b in loads)]


def _weeks(loads, written, title):
    totals = Counter((written(day), origin, destination) for day, origin, destination in loads)
    return [[title, "From", "To", "Tonnes"], *([*key, 12 * count] for key, count in totals.items())]


def _wide(loads):
    totals = Counter(((day.day - 2) // 7, origin, destination) for day, origin, destination in loads)
    rows = [[a, b, *(12 * totals[week, a, b] for week in range(4))] for a in SITES for b in SITES if a != b]
    return [["Tonnes"], ["From", "To", "W10", "W11", "W12", "W13", "Total"], *([*row, sum(row[2:])] for row in rows)]


def _wide_in_kg(loads):
    _, header, *rows = _wide(loads)
    return [
        [*header[:2], *(f"{week} (kg)" for week in header[2:6])],
        *([*row[:2], *(1000 * t for t in row[2:6])] for row in rows),
    ]


def _matrix(loads, corner, turned=False):
    totals = Counter((b, a) if turned else (a, b) for _, a, b in loads)
    rows = [
        [a, *(12 * totals[a, b] if a != b else "-" for b in SITES), 12 * sum(totals[a, b] for b in SITES)]
        for a in SITES
    ]
    sums = [12 * sum(totals[a, b] for a in SITES) for b in SITES]
    return [[corner, *SITES, "Total"], *rows, ["Total", *sums, sum(sums)]]


def _subtotals(loads):
    header, *rows = _totals(loads, "Monthly tonnage", 12)
    table = [header]
    for site in SITES:
        if own := [row for row in rows if row[0] == site]:
            table += [*own, [f"{site} Total", "", sum(row[2] for row in own)]]
    return [*table, ["Grand Total", "", 12 * len(loads)]]


def _formatted(loads):
    def change(sheet):
        for (cell,) in sheet.iter_rows(min_row=2, min_col=3):
            cell.number_format = '#,##0 "kg/week"'

    return workbook(_totals(loads, "Weight", 3000), change=change)


EXPORTS = {
    "ISO dates": (lambda loads: _dated(loads, str), {}),
    "US dates and times": (lambda loads: _dated(loads, lambda day: f"{day:%m/%d/%Y} 2:30 PM"), {}),
    "digits": (lambda loads: _dated(loads, lambda day: f"{day:%Y%m%d}"), {}),
    "a workbook's dates": (lambda loads: workbook(_dated(loads, lambda day: day)), {}),
    "a named date": (lambda loads: _dated(loads, lambda day: f"{day:%d.%m.%y}", "Tag"), {"columns": {"date": "Tag"}}),
    "no dates": (lambda loads: [row[1:] for row in _dated(loads, str)], {"days": 20}),
    "week numbers": (lambda loads: _weeks(loads, lambda day: day.isocalendar().week, "Week"), {}),
    "Mondays": (lambda loads: _weeks(loads, lambda day: str(day - timedelta(day.weekday())), "Week starting"), {}),
    "a month's label": (lambda loads: _weeks(loads, lambda day: "2026-03", "Period"), {}),
    "a column a week": (_wide, {}),
    "a column a week, with its unit": (_wide_in_kg, {}),
    "a day": (lambda loads: _totals(loads, "t/day", 0.6), {}),
    "a week": (lambda loads: _totals(loads, "Tonnes per week", 3), {}),
    "a year": (lambda loads: _totals(loads, "Annual volume (tonnes)", 144), {}),
    "a title": (lambda loads: [["Freight 2026 (kg per year)"], *_totals(loads, "Weight", 144_000)], {}),
    "a footnote": (lambda loads: [*_totals(loads, "Tonnes", 12), ["* Monthly totals"]], {}),
    "unit and period": (lambda loads: _totals(loads, "Quantity,Unit,Period", 12_000, "kg", "monthly"), {}),
    "a unit with its period": (lambda loads: _totals(loads, "Weight,UoM", 3, "t/week"), {}),
    "a cell's format": (_formatted, {}),
    "pallets": (lambda loads: _totals(loads, "Pallets per month", 24), {"pallet_t": 0.5}),
    "pallets and their mass": (lambda loads: _totals(loads, "Pallets/month,kg per pallet", 24, 500), {}),
    "loading metres": (lambda loads: _totals(loads, "Loading metres per month", 9.6), {"pallet_t": 0.5}),
    "loads": (lambda loads: _totals(loads, "Loads per month", 1), {"load_t": 12}),
    "loads and their mass": (lambda loads: _totals(loads, "Trips per month,Tonnes per load", 1, 12), {}),
    "a matrix": (lambda loads: _matrix(loads, "From/To (t per month)"), {}),
    "a turned matrix": (lambda loads: [["Tonnes a month"], *_matrix(loads, "To \\ From", turned=True)], {}),
    "a quantity of pallets": (lambda loads: _totals(loads, "Qty,Unit,Per", 24, "pallets", "month"), {"pallet_t": 0.5}),
    "dates alone": (lambda loads: [row[:3] for row in _dated(loads, str)], {"load_t": 12}),
    "subtotals": (_subtotals, {}),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_a_month_in_every_form_gives_the_same_flows(export):
    write, settings = EXPORTS[export]
    for seed in range(4):
        loads = month(seed)
        expected = {ends: 12 * count / 20 for ends, count in Counter(load[1:] for load in loads).items()}
        table = write(loads)
        if seed and isinstance(table, list):
            table = FORMS[["semicolons and decimal commas", "utf-16", "xlsx"][seed - 1]](table)
        assert tonnes(table, **settings) == pytest.approx(expected)


@pytest.mark.parametrize("sized_for", ["mean", 80, 95, "busiest"])
def test_the_chosen_day_and_the_days_that_exceed_it_by_counting(sized_for):
    loads = month(7)
    daily = {ends: [12 * loads.count((day, *ends)) for day in DAYS] for ends in {load[1:] for load in loads}}
    enough = {"mean": 0, "busiest": 20, 80: 16, 95: 19}[sized_for]
    expected = {ends: max([sum(days) / 20, *sorted(days)[:enough]]) for ends, days in daily.items()}
    short = sum(any(days[at] > expected[ends] for ends, days in daily.items()) for at in range(20))
    assert tonnes(_dated(loads, str), sized_for=sized_for) == pytest.approx(expected)
    overview, sizing = read(_dated(loads, str), sized_for=sized_for).understood
    busiest = 12 * max(Counter(load[0] for load in loads).values())
    assert (
        f"{len(loads)} loads on 20 dates: {0.6 * len(loads):.4g} t a working day, {busiest} on the busiest" in overview
    )
    assert f"on {short} of 20 days" in sizing


def test_working_days_without_freight_count():
    loads = [(day, "A", "B") for day in DAYS if day.weekday() in (0, 4)]
    assert tonnes(_dated(loads, str), working_days=260) == {("A", "B"): 8 * 12 / 20}


def test_one_column_of_quantities_may_mix_units():
    assert tonnes("From,To,Quantity,Unit\nA,B,30,PAL\nB,A,900,kg", pallet_t=0.5) == {("A", "B"): 15, ("B", "A"): 0.9}


def test_a_matrix_may_have_other_sites_in_its_columns():
    assert tonnes("Origin;X;Y;Note\nA;0,0;12,5;new\nB;4;-") == {("A", "Y"): 12.5, ("B", "X"): 4}


def test_a_table_that_may_cover_more_than_a_day_is_pointed_out():
    assert "though it says 'Shipments March'" in read("Shipments March\nFrom,To,t\nA,B,400").warnings[0]


def test_pallets_take_room():
    (flow,) = read("From,To,Weight (kg),Volume (m3),Pallets\nA,B,9000,20,33").flows
    assert (flow.tonnes, flow.m3) == pytest.approx((9, 33 * 2.6))


@pytest.mark.parametrize(
    ("text", "message", "answer", "expected"),
    [
        ("From,To,Weight\nA,B,850", "850 is implausible in t", {"mass_kg": "Weight"}, 0.85),
        ("From/To,B,C\nA,850,0", "850 is implausible in t", {"mass_kg": "Freight"}, 0.85),
        ("From,To,Demand\nA,B,8500", "8500 is implausible in t", {"mass_kg": "Demand"}, 8.5),
        ("From,To,Quantity\nA,B,8", "a count of pallets", {"mass_t": "Quantity"}, 8),
        ("Date,From,To,Weight\n2026-03-02,A,B,90", "implausible for one shipment", {"mass_kg": "Weight"}, 0.09),
        ("From,To,Tonnes,Loads per day\nA,B,24,5", "one load or of all", {"mass_t_per_load": "Tonnes"}, 120),
        ("From,To,Tonnes,Loads per day\nA,B,24,5", "one load or of all", {"mass_t_per_day": "Tonnes"}, 24),
        ("From,To,t,Am\nA,B,4,2026-03-02\nA,B,6,2026-03-03", "'Am': it holds dates", {"date": "Am"}, 5),
        ("From,To,t,Am\nA,B,4,2026-03-02\nA,B,6,2026-03-03", "'Am': it holds dates", {"ignore": "Am"}, 10),
        ("From,To,t,Basis\nA,B,40,weekly", "'Basis': it holds periods", {"period": "Basis"}, 8),
        ("From,To,t,Days per week\nA,B,40,2", "counts something per week", {"ignore": "Days per week"}, 40),
        ("Date,From,To,t\n02/03/26,A,B,4\n03/03/26,A,B,6", "2 March or 3 February", {"date_dmy": "Date"}, 5),
        ("Date,From,To,t\n2026-01-01,A,B,40\n2026-02-01,A,B,80", "one month apart", {"month": "Date"}, 3),
        (written_workbook({"Weekly": [["From", "To", "t"], ["A", "B", 5]]}), "per week", {"mass_per_week": "t"}, 1),
        ("From,To,t,Year\nA,B,120,2026", "little for a year", {"mass_per_day": "t"}, 120),
        ("Annual plan\nFrom,To,t\nA,B,480", "may be per year", {"mass_t_per_year": "t"}, 2),
        (
            "Tonnes per year\nFrom,To,t/week\nA,B,50",
            "per year, and its columns per week",
            {"mass_per_week": "t/week"},
            10,
        ),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_question_names_its_cause_and_its_remedy_works(text, message, answer, expected):
    with pytest.raises(InputError, match=message):
        read(text)
    assert tonnes(text, answer) == {("A", "B"): pytest.approx(expected)}


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("From,To,Pallets\nA,B,66", {}, "no mass.*freight.pallet_t"),
        ("From,To,t/day,Period\nA,B,6,week", {}, "per day, but 'Period' says per week"),
        ("From,To,t,Period\nA,B,6,fortnight", {}, "'fortnight' is none of"),
        ("From,To,t,Status\nA,B,6,done\nA,B,6,Cancelled", {}, "some rows are cancelled"),
        ("From,To,t\nA,B,-6", {}, "row 2, column 't': the amount is below zero"),
        ("From,To,t\nA,B,", {}, "row 2, column 't': the cell is empty"),
        ("Date,From,To,t\n2026-03-02,A,B,4\n2062-03-03,A,B,6", {}, "row 3, .* no freight from 2026-03-02 to 2062"),
        ("From,To,t\nA,B,6", {"sized_for": "busiest"}, "has no effect"),
        ("From,To,t/week\nA,B,6", {"days": 20}, "has no effect"),
    ],
)
def test_what_cannot_be_understood_is_refused(text, settings, message):
    with pytest.raises(InputError, match=f"^flows.csv.*{message}"):
        read(text, **settings)


@pytest.mark.parametrize("title", ["Annual plan", "Based on 250 working days per year"])
def test_a_title_about_something_else_leaves_a_daily_table_alone(title):
    assert tonnes(f"{title}\nFrom,To,Tonnes per day\nA,B,48") == {("A", "B"): 48}


@pytest.mark.parametrize(
    "note",
    [
        "Note: we load 5 times per week",
        "Note: 12,000 tonnes per year in all",
        "Note: 2000 tonnes per year",
        "Source: annual freight survey",
        "* Agreed at the weekly freight meeting",
        "Note: annual tonnage, shown per day",
    ],
)
def test_a_period_that_may_be_about_something_else_is_questioned_and_not_applied(note):
    table = f"From,To,Tonnes\nA,B,48\n\n{note}"
    with pytest.raises(InputError, match=r"row 4: the amounts may be per .*name it mass_t_per_day"):
        read(table)
    assert tonnes(table, {"mass_t_per_day": "Tonnes"}) == {("A", "B"): 48}
    assert tonnes(table.replace("To,Tonnes", "To,Tonnes per day")) == {("A", "B"): 48}


@pytest.mark.parametrize("note", ["All figures are per week", "Period: week", "Acme Ltd - weekly totals", "t/week"])
def test_a_period_that_only_labels_the_amounts_is_applied(note):
    assert tonnes(f"{note}\nFrom,To,Tonnes\nA,B,50") == {("A", "B"): 10}


@pytest.mark.parametrize(
    "table",
    [
        "From,To,Freight\nA,B,900",
        "From,To,Weight per day\nA,B,900",
        "From,To,Tonnes\nA,B,900\n\nNote: freight grows 3% per year",
        "From,To,Tonnes\nA,B,900\n\nNote: the mill closes one week per year",
        "From,To,Tonnes/day,Contract start\nA,B,900,01.01.2024",
        "From,To,Tonnes/day,Trucks\nA,B,900,Tippers",
    ],
)
def test_daily_tables_that_the_first_release_read_are_read_alike(table):
    assert tonnes(table) == {("A", "B"): 900}


@pytest.mark.parametrize(("title", "first", "second"), [("Date", "2026-03-02", "2026-03-03"), ("Year", 2024, 2025)])
def test_daily_amounts_that_were_written_at_different_times_are_not_averaged_unasked(title, first, second):
    table = f"From,To,Tonnes per day,{title}\nA,B,48,{first}\nB,A,20,{second}"
    with pytest.raises(InputError, match=f"'{title}': each flow has one row"):
        read(table)
    assert tonnes(table, {"ignore": title}) == {("A", "B"): 48, ("B", "A"): 20}
    assert tonnes(table, {title.lower(): title}) == {("A", "B"): 24, ("B", "A"): 10}


def test_a_formula_without_a_result_is_named_and_one_with_zero_is_pointed_out():
    data = workbook([["From", "To", "t"], ["A", "B", 9], ["B", "A", "=C2/3"], ["Total", "", 12]])
    with pytest.raises(InputError, match="row 3, column 't': '=C2/3' is a formula that was never calculated"):
        read(data)
    data = workbook([["From", "To", "t"], ["A", "B", 9], ["B", "A", "=C2/3"]])
    data = with_part(data, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"<v />", b"<v>0</v>"))
    data = with_part(data, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert "saved result 0 in row 3" in read(data).warnings[0]
