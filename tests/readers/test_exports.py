import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sofia_fda.datasets import read_curves
from sofia_fda.readers import _text
from tests.curves import values
from tests.readers.layouts import LAYOUTS, outcome

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NM = 400 + 2.5 * np.arange(30)
PEAKS = np.round([0.2 + k * np.exp(-(((NM - 420 - 4 * k) / 12) ** 2)) for k in range(1, 9)], 4)
A, B, C = PEAKS[:3]


def columns(*data):
    return list(zip(*data, strict=True))


def check(table, expected, name="curve", points=NM):
    assert_allclose(table[name].array.grid_points[0], points)
    assert_allclose(values(table, name), np.atleast_2d(expected))


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda x: x.__name__)
@pytest.mark.parametrize("least_cells", [0, 10**9], ids=["compiled", "by cell"])
def test_random_layouts_are_read_right(tmp_path, monkeypatch, layout, least_cells):
    monkeypatch.setattr(_text, "_LEAST_CELLS", least_cells)
    assert {outcome(layout, seed, tmp_path / "a.txt") for seed in range(10)} == {"right"}


def test_a_lone_spectrum_is_named_by_its_file(read_rows):
    table = read_rows(
        ["Boxcar: 3", ">>>Begin<<<", *columns(NM, A), ">>>End<<<"], "\t", "leaf 1.txt"
    )
    assert table.index.tolist() == ["leaf 1"]
    check(table, A)


@pytest.mark.parametrize("sep", [",", " ", "\t"])
def test_a_comment_within_the_block_leaves_it_whole(read_rows, sep):
    rows = columns(NM, A)
    check(read_rows([["nm", "Abs"], *rows[:9], "# lamp changed", *rows[9:]], sep), A)


def test_aligned_columns_with_units_in_their_names(read_rows):
    rows = [
        "  Wavelength (nm)   oak   elm",
        *(f"  {t:8} {a:9} {b:9}" for t, a, b in columns(NM, A, B)),
    ]
    table = read_rows(rows)
    assert table.index.tolist() == ["oak", "elm"]
    assert table["curve"].array.argument_names == ("Wavelength (nm)",)
    check(table, [A, B])


def test_pairs_may_differ_in_length(read_rows):
    short = [[*x[:26], *[""] * 4] for x in (NM, A)]
    table = read_rows(["red,,blue,,", "nm,Abs,nm,Abs,", *columns(*short, NM, B, [""] * 30)])
    assert table.index.tolist() == ["red", "blue"]
    check(table, [[*A[:26], *[np.nan] * 4], B])


def test_pairs_of_different_quantities_are_told(read_rows):
    with pytest.warns(UserWarning, match="'red' holds 'abs', but Sample 'blue' holds 't'"):
        read_rows(["red,,blue,", "nm,Abs,nm,%T", *columns(NM, A, NM, B)])


def test_the_axes_and_quantities_of_one_sample(read_rows):
    shift, flat = np.round(1e7 / 395 - 1e7 / NM, 2), 100 + np.arange(30) % 3
    rows = ["Pixel;Wavelength;Raman Shift;Dark;Reference;Raw data;Absorbance"]
    rows += columns(range(30), NM, shift, flat, 9 * flat, 1000 * A, B)
    with pytest.warns(UserWarning, match=r"\['Pixel', 'Raman Shift', 'Dark', 'Reference'\]"):
        table = read_rows(rows, ";")
    assert table.shape == (1, 2)
    check(table, B, "Absorbance")
    check(read_rows(rows, ";", argument="Raman Shift", value="Dark"), flat, points=shift)
    check(read_rows(rows[1:], ";", argument=1, value=[6]), B)
    with pytest.raises(ValueError, match=r"value='Abs' is not among the columns.*'Absorbance'"):
        read_rows(rows, ";", value="Abs")


@pytest.mark.parametrize("names", [["1 hour", "2 hours", "3 hours"], ["a", "b", "c"], []])
def test_samples_that_only_rise_are_no_axes(read_rows, names):
    growth = np.cumsum(PEAKS[:3], axis=1).round(4)
    check(
        read_rows([["Time", *names]] * bool(names) + columns(NM, *growth), layout="transposed"),
        growth,
    )


def test_columns_of_unlike_size_are_told(read_rows):
    with pytest.warns(UserWarning, match="at position 2 is .* times as large.*value="):
        read_rows(columns(NM, A, 1e5 * B), layout="transposed")


def test_rows_of_further_axes_and_dark_counts(read_rows):
    rows = [["Channel", *range(1, 31)], ["Wavelength", *NM], ["dark", *A / 99]]
    rows += [[f"{4 * k}% syrup", *x] for k, x in enumerate(PEAKS)]
    with pytest.warns(UserWarning, match=r"rows \['dark'\]"):
        check(read_rows(rows), PEAKS)


def test_a_sample_with_a_response_may_be_called_dark(read_rows):
    rows = [["roast", "acid", *NM], ["light", 5, *A], ["medium", 4, *B], ["dark", 3, *C]]
    check(read_rows(rows), [A, B, C])


def test_blocks_are_named_by_their_titles(read_rows):
    scans = {"Dark": A / 99, "oak": A, "elm": B}
    rows = [x for k, y in scans.items() for x in [f"Name: {k}", "nm,Abs", *columns(NM, y), ""]]
    with pytest.warns(UserWarning, match=r"blocks \['Dark'\]"):
        table = read_rows(rows)
    assert table.index.tolist() == ["oak", "elm"]
    check(table, [A, B])


@pytest.mark.parametrize("turn", [list, lambda x: columns(*x)], ids=["wide", "transposed"])
def test_blocks_of_the_same_samples_are_further_curves(read_rows, turn):
    def block(points, data):
        return turn([["", *points], *([k, *x] for k, x in zip("abcdefgh", data, strict=True))])

    table = read_rows(["uv", *block(NM, PEAKS), "", "nir", *block(NM + 600, 2 * PEAKS)])
    assert table.index.tolist() == list("abcdefgh")
    check(table, PEAKS, "uv")
    check(table, 2 * PEAKS, "nir", NM + 600)


def test_a_second_header_in_a_wide_table_is_no_sample(read_rows):
    table = read_rows([["id", *NM], ["a", *A], ["b", *B], ["id", *NM + 2.5], ["c", *C]])
    assert table["id"].tolist() == ["a", "b", "c"]
    assert_allclose(values(table, "curve")[2, 1:], C)


def test_maps_keep_their_positions(read_rows):
    places = [(k // 4, k % 4 / 2) for k in range(8)]
    wide = [["", "", *NM], *([*p, *x] for p, x in zip(places, PEAKS, strict=True))]
    long = [[*p, *y] for p, x in zip(places, PEAKS, strict=True) for y in columns(NM, x)]
    for rows, sep in (wide, "\t"), (wide, " "), (long, "\t"):
        table = read_rows(rows, sep)
        assert_array_equal(table[["x", "y"]], places)
        check(table, PEAKS)


def test_a_number_in_the_corner_is_no_point(read_rows):
    rows = [[0, *NM], *([10 * k, *x] for k, x in enumerate(PEAKS, 1))]
    check(read_rows(rows, layout="wide"), PEAKS)
    check(read_rows(columns(*rows), layout="transposed"), PEAKS)


def test_numbered_rows_without_a_header_are_not_taken_for_points(read_rows):
    rows = [[k, *np.random.default_rng(k).normal(size=12).round(3)] for k in range(1, 21)]
    with pytest.raises(ValueError, match=r"ambiguous.*first column \(1, 2, ...\).*layout="):
        read_rows(rows)


def test_numbered_sensors_are_not_points(read_rows):
    rows = [[who, t, x, 2 * x, 3 * x] for who, y in (("a", A), ("b", B)) for t, x in columns(NM, y)]
    check(read_rows(["id,time,s1,s2,s3", *rows]), [2 * A, 2 * B], "s2")
    log = [[f"2024-03-01 10:{k:02}", k, *PEAKS[:3, k] + k % 2] for k in range(30)]
    with pytest.warns(UserWarning, match="looks like a log.*period_curves"):
        read_rows(["date,load,T1,T2,T3", *log])


@pytest.mark.parametrize("last", ["472.5", "47", "472.5,0.2"])
def test_a_file_that_ends_within_its_last_line_is_told(tmp_path, last):
    lines = [f"{t},{x:.4f}" for t, x in columns(NM, A)]
    (tmp_path / "cut.csv").write_text("\n".join([*lines[:-1], last]))
    with pytest.warns(UserWarning, match=r"30.*cut short"):
        read_curves(tmp_path / "cut.csv")


@pytest.mark.parametrize("row", [0, 14, 29])
def test_a_word_among_the_numbers_is_located(read_rows, row):
    data = [*A[:row], "over", *A[row + 1 :]]
    with pytest.raises(ValueError, match=f"'over' in column 'Abs' on line {row + 2}"):
        read_rows(["nm,Abs", *columns(NM, data)])


@pytest.mark.parametrize("marks", [",.", ";,", ",,", " ."])
def test_the_compiled_parser_reads_what_the_plain_one_does(tmp_path, monkeypatch, marks):
    rng = np.random.default_rng(0)
    data = np.where(rng.random((12, 40)) < 0.1, np.nan, rng.normal(size=(12, 40)).round(6))
    table = pd.DataFrame(data, [f'a "{k}", b' for k in range(12)], range(500, 540))
    table.assign(lot="007").rename_axis("id").to_csv(
        tmp_path / "a.csv", sep=marks[0], decimal=marks[1], na_rep="NA"
    )
    monkeypatch.setattr(_text, "_LEAST_CELLS", 0)
    monkeypatch.setattr(_text, "_MOST_CELLS", 100)
    found = read_curves(tmp_path / "a.csv", index_col="id")
    assert found.index.tolist() == table.index.tolist()
    assert set(found["lot"]) == {"007"}
    assert_array_equal(values(found, "curve"), data)


def test_a_line_may_be_very_long(read_rows):
    data = np.random.default_rng(0).normal(size=(3, 8000))
    check(read_rows([range(400, 8400), *data]), data, points=range(400, 8400))


@pytest.mark.parametrize("row", [0, 14, 29])
@pytest.mark.parametrize("point", ["NaN", "#REF!", "about 400"])
def test_a_line_whose_point_is_faulty_is_told(read_rows, row, point):
    points = [*NM[:row], point, *NM[row + 1 :]]
    with pytest.warns(UserWarning, match=rf"lines \[{row + 2}\].*without a point"):
        read_rows(["nm,Abs", *columns(points, A)])


def test_commas_that_are_also_decimal_marks_are_refused(read_rows):
    rows = [f"{2 * t:.1f},{x - 0.19:.4f}".replace(".", ",") for t, x in columns(NM, A)]
    with pytest.raises(ValueError, match="both the separator and the decimal mark"):
        read_rows(rows)


@pytest.mark.parametrize("restart", [445.0, 444.2])
@pytest.mark.parametrize("way", [1, -1])
def test_overlapping_detectors_are_not_interleaved(read_rows, restart, way):
    first, second = NM[:22], restart + 4 * np.arange(20)
    points, levels = way * np.r_[first, second], np.r_[0 * first + 40, 0 * second + 35]
    kept = np.r_[first > 0, second > first[-1]]
    with pytest.warns(UserWarning, match="detectors overlap"):
        table = read_rows(["data=", *columns(points, levels)], " ")
    check(table, levels[kept][::way], points=points[kept][::way])


def test_points_in_the_order_of_their_spelling_are_no_overlap(read_rows):
    order = np.argsort(np.arange(1, 31).astype(str))
    rows = [["id", *order + 1], *([k, *x[order]] for k, x in zip("abc", PEAKS, strict=False))]
    check(read_rows(rows), PEAKS[:3], points=np.arange(1, 31))
