"""Formats, values and sums."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec.pages.cells.brackets import meanings_of
from digitrec.pages.cells.formats import counting, formats_of
from digitrec.pages.cells.sightings import Outlook, Sighting, sightings_of
from digitrec.pages.cells.sums import Audit, name_of, sums_in
from digitrec.pages.cells.table import Cell, Sum
from digitrec.pages.cells.typeface import compare_digits
from digitrec.pages.cells.values import decimal_mark, parts_of
from digitrec.pictures.geometry import Box
from digitrec.runner.shipped import default_model
from tests.support.helpers import FIXTURES
from tests.support.pages import table_page, texts_of
from tests.support.pictures import line_of, printed_number


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        ("1,234 56.70 -.5", "1234 56.70 -0.5"),
        ("1.234 56,70 2.000.000", "1234 56.70 2000000"),
        ("1,234 987 12,500", "1234 987 12500"),
        ("9.633 9.630 0.041", "9.633 9.630 0.041"),
        ("9,633 9,630 8,941", "9633 9630 8941"),
        ("9,633 9,630 0,941", "9.633 9.630 0.941"),
        ("12,500 3,125 | 12,5", "12.5 3.125 12.5"),
        ("12.500 13.250 1.234.500", "12500 13250 1234500"),
        ("9.633 9.630 9,63 9.641", "9.633 9.630 9.63 9.641"),
        ("1.234,50 7", "1234.50 7"),
        ("12.5 3,5 4.0 007", "12.5 3.5 4.0 7"),
    ],
)
def test_a_table_shows_which_mark_parts_its_decimals(texts, values):
    point = decimal_mark([column.split() for column in texts.split("|")])
    found = [parts_of(text, point).value for text in texts.replace("|", "").split()]
    assert found == list(map(Decimal, values.split()))


def test_dates_and_times_have_no_value():
    assert not any(parts_of(text, ".") for text in ("1/2/26", "12:30", "3.12.1999", "555-0100", "", None))


def test_each_column_gets_its_own_format_and_a_short_one_that_of_the_rest():
    rain, days = [".12", ".05", "1.30", ".44", ".07", ".21"], ["1", "2", "3", "4", "5"]
    dates, mixed = ["1/2", "3/11", "14/5", "2/2", "9/12"], ["1", "2.5", "3.25", "4.125", "5", "6.5"]
    found = formats_of([days, rain, rain, [".31", "08"], dates], ".")
    assert [one.expression for one in found] == [r"-?\d+", *[r"\d*\.\d{2}"] * 3, r"\d+/\d+"]
    assert (found[3].mended("08"), found[3].mended("-26"), found[0].mended("4.5")) == (".08", ".26", None)
    assert formats_of([mixed], ".") == [None]


def test_the_only_negative_number_of_a_large_table_keeps_some_weight():
    (form,) = formats_of([[f"{n % 9 + 1}.25" for n in range(900)]], ".")
    assert form.usualness(parts_of("4.25", "."), None) == 1
    assert form.usualness(parts_of("-40.25", "."), None) == pytest.approx(0.01)


def read(rows, **options):
    (table,) = digitrec.read_tables(table_page(rows), words=False, **options)
    return table


def test_a_true_exception_survives_and_is_doubtful():
    rows = [[f"{n + 2}.{n + 2}5", f"{n + 2}3"] for n in range(8)]
    rows[3] = ["725", "42.5"]
    table = read(rows)
    assert texts_of(table) == rows and [one["decimals"] for one in table["formats"]] == [2, 0]
    assert [all(cell["confidence"] >= 0.9 for cell in row) for row in table["rows"]] == [n != 3 for n in range(8)]
    assert all("unlike" in cell["warning"] for cell in table["rows"][3])


PRESSURES = ["29.87", ".93", ".97", "30.02", ".05", ".04", ".07"]


def test_leading_digits_are_carried_only_where_a_form_says_so():
    rows = [[text, text] for text in PRESSURES]
    table = read(rows, form=FIXTURES / "form_v2.yaml")
    carried, as_written = map(list, zip(*texts_of(table), strict=True))
    assert carried == ["29.87", "29.93", "29.97", "30.02", "30.05", "30.04", "30.07"] and as_written == PRESSURES
    assert table["rows"][1][0]["written"] == ".93"


def test_leading_digits_can_be_carried_across():
    Path("form.yaml").write_text("columns: [{carry: across}, {carry: across}, {carry: across}]")
    table = read([["29.87", ".93", "30.02"], [".75", "28.54", ".37"], ["27.35", ".42", ".53"]], form="form.yaml")
    assert texts_of(table) == [["29.87", "29.93", "30.02"], [".75", "28.54", "28.37"], ["27.35", "27.42", "27.53"]]


@pytest.mark.parametrize(
    ("rows", "meanings"),
    [
        ("1 | ( | 1 | 1", "-"),
        ("1 | ( | ( | ( | (", "++++"),  # Shares, below a year.
        ("1 | ( | - | 1", "+"),
        ("1 | ( | 1 | ( | 1 | (", "+?+?+?"),  # Estimates and their errors.
        ("1 ( | ( ( | 1 ( | 1 (", "+?-+?+?+?"),  # In accounts, a whole column may be losses.
        ("( ( ( | 1 1 1 | 1 1 1", "-?-?-?"),  # The numbers of the columns.
    ],
)
def test_brackets_make_a_negative_only_among_bare_amounts(rows, meanings):
    names = {"1": "bare", "(": "bracketed", "-": "minus"}
    styles = {(r, c): names[one] for r, row in enumerate(rows.split("|")) for c, one in enumerate(row.split())}
    assert "".join("+-"[negative] + "?" * (not sure) for negative, sure in meanings_of(styles).values()) == meanings


def test_a_misread_digit_is_known_by_the_other_digits_of_its_type():
    network, texts = default_model("read").classifier, [f"{n % 7 + 2}4{n % 5 + 1}" for n in range(40)] + ["111"] * 5
    cells = sightings_of(network, [line_of(printed_number(text)).image for text in texts])
    # The network is made to see a 1 where the first cell has a 4.
    four, one = (network.symbols_.index(digit) + 1 for digit in "41")
    (view,) = cells[0].views
    start = view[: cells[0].frames[1] + 2]
    start[:, [four, one]] = start[:, [one, four]]
    cells[0] = Sighting(network, cells[0].line, [view])
    compare_digits(cells)
    assert cells[0].first.text == "211" and [one.best_text(Outlook(), ".").text for one in cells] == texts
    kept = cells[0].best_text(Outlook(), ".", is_clear=True)
    assert (kept.text, kept.suggestion) == ("211", "241") and kept.chance < 0.9


def test_a_column_that_counts_the_rows_says_what_is_due():
    due = counting([None, "08", "09", "70", "11", "12", "13", None])
    assert due == {1: "08", 2: "09", 3: "10", 4: "11", 5: "12", 6: "13"}
    assert not counting(["3", "4", "9", "1", "5", "2"])


def values(rows):
    return [[None if value is None else Decimal(str(value)) for value in row] for row in rows]


def test_totals_are_found_below_years_beside_a_count_and_over_subtotals():
    rows = [[None, 1900, 1901], [1, 125, 317], [2, 341, None], [3, 208, 452], [None, 674, 769]]
    rows += [[4, 513, 122], [5, 236, 347], [None, 749, 469], [None, 1423, 1238]]
    found = {name_of(one.total): [row + 1 for row, _ in one.terms] for one in sums_in(values(rows))}
    assert found == {f"{c}{r}": terms for c in "BC" for r, terms in {5: [2, 3, 4], 8: [6, 7], 9: [5, 8]}.items()}


@pytest.mark.parametrize("largest", [9, 99, 9999])
def test_random_numbers_have_no_totals(largest):
    pages = [np.random.default_rng(seed).integers(1, largest + 1, (12, 9)).tolist() for seed in range(60)]
    assert sum(bool(sums_in(values(page))) for page in pages) <= 1


def audited(texts, odds):
    cells = [[Cell("number", 0.8, Box(0, 0, 1, 1), text) for text in row] for row in texts]
    audit = Audit(cells, ".", lambda place, text: odds.get((name_of(place), text), 1e-7))
    return cells, audit.checked(sums_in(values(texts)))


SUMMED = [["1.25", "3.17", ".71"], ["3.41", "2.08", ".52"], ["2.08", "4.52", "1.03"], ["6.74", "9.77", "1.66"]]


def test_a_sum_that_holds_raises_the_confidence_and_one_that_fails_names_the_likeliest_cell():
    cells, records = audited(SUMMED, {("C1", ".11"): 0.2})
    assert [one.holds for one in records] == [True, True, False]
    assert all(cell.confidence > 0.98 for row in cells for cell in row[:2])
    assert (records[2].likeliest, cells[0][2].suggestion, cells[0][2].text) == ((0, 2), ".11", ".71")
    assert cells[0][2].confidence < 0.1 and "add up to 2.26, but C4 says 1.66" in cells[0][2].warning


def test_where_no_cell_could_be_misread_the_total_is_the_suspect():
    assert audited(SUMMED, {})[1][2].likeliest == (3, 2)


def test_a_row_and_a_column_that_both_fail_point_at_their_crossing():
    rows = [[125, 317, 240], [341, 208, 552], [208, 452, 103], [475, 233, 327]]
    rows = [[*row, sum(row)] for row in rows]
    rows.append([sum(column) for column in zip(*rows, strict=True)])
    rows[1][2] = 572
    table = read([list(map(str, row)) for row in rows])
    failed = [(one["likeliest"], one["suggestion"]) for one in table["sums"] if not one["holds"]]
    assert failed == [([1, 2], "552")] * 2 and table["rows"][1][2]["text"] == "572"
    assert [cell["confidence"] < 0.9 for cell in table["rows"][1]] == [False, False, True, True]


def test_three_short_sums_of_fifteen_are_a_coincidence():
    holding = [[26, 47, 73], [29, 50, 79], [30, 51, 81]]
    others = [[21 + n, 37 + n, 65 + 2 * n] for n in range(12)]
    assert not sums_in([list(map(Decimal, row)) for row in holding + others])
    assert len(sums_in([list(map(Decimal, row)) for row in holding + others[:2]])) == 5


def checked_sum(column, odds, confidence=0.995):
    cells = [[Cell("number", confidence, Box(0, 0, 1, 1), text)] for text in column.split()]
    audit = Audit(cells, ".", lambda place, text: odds)
    (record,) = audit.checked([Sum(tuple((row, 0) for row in range(len(cells) - 1)), (len(cells) - 1, 0))])
    return record.holds, cells


@pytest.mark.parametrize(
    ("column", "holds"),
    [
        ("33.3 33.3 33.3 100.0", True),
        ("33.3 33.3 33.2 100.0", False),
        ("33.3 33.3 33.1 100", True),
        ("1,204 2,310 3,515", True),
        ("1,204 2,310 3,516", False),
        (".11 " * 31 + "3.45", True),
        (".11 " * 31 + "3.51", False),  # Rounding could do that, but only if it nearly always went one way.
    ],
)
def test_a_total_that_is_off_by_rounding_holds_but_vouches_for_no_cell(column, holds):
    found, cells = checked_sum(column, odds=1e-7)
    assert found == holds and (not holds or {cell.confidence for (cell,) in cells} == {0.995})


def test_rounding_does_not_excuse_a_likely_misreading():
    assert not checked_sum("33.3 33.3 33.3 100.0", odds=0.2)[0]


def test_rounding_does_not_excuse_doubtful_cells_whose_mistakes_may_nearly_cancel():
    assert not checked_sum(".11 " * 18 + "2.01", odds=1e-7, confidence=0.97)[0]
