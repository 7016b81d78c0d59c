import io
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from layout_cases import notation
from openpyxl.worksheet.formula import ArrayFormula

import withstand as ws

pytestmark = pytest.mark.usefixtures("flags_in_hints")

PUMPS = [["Hours", "Status"], [850, "F"], [1200, "S"], [640, "F"]]


def book_of(*tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, table in enumerate(tables, start=1):
        sheet = book.create_sheet(f"Test {number}")
        for row in table:
            sheet.append(row)
    return book


def read(book, **options):
    content = io.BytesIO()
    book.save(content)
    return ws.read(io.BytesIO(content.getvalue()), **options)


def written(fill):
    """A workbook from XlsxWriter, which stores 0 for every formula unless it is given the result."""
    content = io.BytesIO()
    with pytest.importorskip("xlsxwriter").Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["hours", 100, 250, 400])
        fill(sheet)
    return io.BytesIO(content.getvalue())


@pytest.mark.parametrize(
    ("table", "expected", "unit"),
    [
        ([["Pump", "Run"], [1, timedelta(hours=1234.5)], [2, timedelta(hours=8)]], "1234.5 8", "hours"),
        ([["Pump", "Hours"], [1, timedelta(hours=1234.5)], [2, 850]], "1234.5 850", "hours"),
        ([["Pump", "Days"], [1, timedelta(hours=36)], [2, timedelta(days=3)]], "1.5 3", "days"),
        ([["Duration"], [time(2, 30)], [time(0, 45)]], "2.5 0.75", "hours"),
        ([[timedelta(hours=30)], [timedelta(hours=50)]], "30 50", "hours"),
        ([["Tag", "Installed", "Failed"], [101, datetime(2021, 3, 1), datetime(2021, 4, 5)]], "35", "days"),
        ([["Strength"], [1.312], [1.2], ["1,5"]], "1.312 1.2 1.5", ""),
        ([["Hours", "Failed"], [0.5, True], [2, 0]], "0.5 2+", "hours"),
    ],
)
def test_cells_keep_their_type(table, expected, unit):
    sample = read(book_of(table))
    assert (notation(sample), sample.origin.unit) == (expected, unit)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["#DIV/0!"], [850], [640]], "row 1"),
        ([["A", "#N/A"], ["B", 850], ["C", 640]], "row 1"),
        ([["=B1*2"], [850], [640]], "row 1.*no saved result"),
        ([["Hours"], [850], ['=IF(A2>0,A2,"")']], "row 3.*no saved result"),
        ([["Hours"], [ArrayFormula("A2:A4", "=C1:C3*2")]], "row 2.*no saved result"),
        ([["Hours", "Verdict"], [850, '=IF(A2<900,"F","S")']], "row 2.*no saved result"),
        ([["Hours", "Failure mode"], [850, "Seal"], [900, "=C3"]], "row 3.*no saved result"),
        ([["Pump", "Hours"], [7, datetime(1902, 4, 29)], [9, datetime(1903, 4, 14)]], "dates"),
    ],
)
def test_what_is_not_known_is_refused(table, message):
    with pytest.raises(ws.WithstandError, match=message):
        read(book_of(table))


@pytest.mark.parametrize(
    "fill",
    [
        lambda sheet: sheet.write_column("B1", ["failed", "=A2<400", "=A3<400", "=A4<400"]),
        lambda sheet: (sheet.write("B1", "failed"), sheet.write_array_formula("B2:B4", "{=1*(A2:A4<400)}")),
        lambda sheet: sheet.write_column("B1", ["count", 1, "=1+1", 3]),
        lambda sheet: sheet.write("A5", "=A4*2"),
    ],
)
def test_a_stored_zero_is_no_result(fill):
    with pytest.raises(ws.WithstandError, match="no saved result"):
        ws.read(written(fill))


def test_formulas_with_results_or_without_bearing_are_read():
    def fill(sheet):
        sheet.write_row("B1", ["failed", "cost"])
        for row, result in enumerate([1, 1, 0], start=1):
            sheet.write_formula(row, 1, f"=1*(A{row + 1}<400)", None, result)
            sheet.write_formula(row, 2, f"=A{row + 1}*3")
        sheet.write_formula("A5", "=AVERAGE(A2:A4)", None, 250)

    sample = ws.read(written(fill))
    assert notation(sample) == "100 250 400+"
    assert "skipped 1 summary row: 5" in sample.origin.notes


def test_merged_cells_hold_for_each_of_their_rows():
    book = book_of(
        [
            ["Trial"],
            ["Lot", "Hours", "Failure mode"],
            ["A", 850, "Seal"],
            [None, 640],
            ["B", 900],
            [None, 1200],
        ]
    )
    for area in ("A1:C1", "A3:A4", "A5:A6", "C3:C4"):
        book.active.merge_cells(area)
    assert notation(read(book)) == "850 640 900+ 1200+"
    assert notation(read(book, where={"Lot": "B"}, status="none")) == "900 1200"


def test_a_merged_time_may_be_one_unit_or_two():
    book = book_of([["Hours", "Comment"], [850, "leak"], [None, "at the seal"]])
    book.active.merge_cells("A2:A3")
    with pytest.raises(ws.WithstandError, match=r"row 3.*merged"):
        read(book)


def test_a_heading_merged_over_a_row_of_units():
    book = book_of([["Unit", "Time", "Status"], [None, "(h)"], ["A", 850, "F"], ["B", 1200, "S"]])
    for area in ("A1:A2", "C1:C2"):
        book.active.merge_cells(area)
    assert (notation(read(book)), read(book).origin.unit) == ("850 1200+", "hours")


def test_hidden_rows_are_read_with_a_caution():
    book = book_of(PUMPS)
    book.active.row_dimensions[3].hidden = True
    sample = read(book)
    assert notation(sample) == "850 1200+ 640"
    [caution] = sample.origin.cautions
    assert caution.name == "hidden rows"
    assert "(3)" in caution.detail


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_gives_way_to_a_visible_one(state):
    book = book_of([[1], [2]], PUMPS)
    book["Test 1"].sheet_state, book.active = state, 1
    assert notation(read(book)) == "850 1200+ 640"
    assert notation(read(book, sheet=1)) == "1 2"


def test_a_very_hidden_sheet_is_read_only_by_name():
    book = book_of([["See the report"]], PUMPS)
    book["Test 2"].sheet_state = "veryHidden"
    with pytest.raises(ws.WithstandError, match='--sheet "Test 2"'):
        read(book)
    assert notation(read(book, sheet="Test 2")) == "850 1200+ 640"


def test_dates_on_one_sheet_and_numbers_on_another_are_two_candidates():
    dates = [["Installed", "Failed"], [datetime(2021, 3, 1), datetime(2021, 4, 5)]]
    with pytest.raises(ws.WithstandError, match="--sheet"):
        read(book_of(dates, [["Price"], [120], [80]]))
    assert notation(read(book_of([["Issued", datetime(2024, 1, 1)]], PUMPS))) == "850 1200+ 640"


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        ('0"+"', "850+"),
        ("0\\+", "850+"),
        ('"<"0', "<850"),
        ("+0;-0", "850"),
        ('[>=850]0"+";0', "850+"),
        ('[>850]0"+";0', "850"),
        ("_(* #,##0_)", "850"),
    ],
)
def test_a_mark_in_a_number_format_counts(number_format, expected):
    book = book_of([["Hours"], [640], [850]])
    book.active["A3"].number_format = number_format
    assert notation(read(book)) == f"640 {expected}"


def test_a_struck_row_gives_a_caution():
    book = book_of(PUMPS)
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    [caution] = read(book).origin.cautions
    assert "struck through in 1 row (3)" in caution.detail


def test_no_sheet_of_passes_and_fails_is_chosen_for_its_place():
    book = book_of(
        [["Serial", "Result"], ["a", "Pass"]], [["Serial", "Result"], ["b", "Fail"], ["c", "Pass"]]
    )
    with pytest.raises(ws.WithstandError, match="several sheets"):
        read(book)
    assert notation(read(book, sheet=2)) == "trials 1/2"
