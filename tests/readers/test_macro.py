import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sofia_fda.datasets import read_macro_panel
from sofia_fda.preprocessing import lag_curves
from tests import real_data

DATES = pd.date_range("1959-01-01", periods=40, freq="MS", name="date", unit="ns")
PANEL = pd.DataFrame({"PIB réel": np.arange(40) * 1000.25 - 3.5, "rate": 0.125}, DATES)
PANEL.iloc[2, 1] = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "panel.csv").write_bytes(text.encode(encoding))
        return read_macro_panel(tmp_path / "panel.csv", **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("marks", [",.", ";,", "\t.", "\t,", ",,"])
def test_encodings_and_separators(read, encoding, marks):
    text = PANEL.to_csv(sep=marks[0], decimal=marks[1], lineterminator="\r\n")
    assert_frame_equal(read(text, encoding), PANEL, check_freq=False)


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y%m%d",
        "%YM%m",
        "%b-%y",
        "%Y:%m",
        "%Y M%m",
        "%B %d, %Y",
        "%Y-%m-%d %H:%M:%S",
    ],
)
def test_spellings_of_dates(read, spelling):
    assert_frame_equal(read(PANEL.to_csv(date_format=spelling)), PANEL, check_freq=False)


def test_titles_empty_rows_and_another_place_for_the_dates(read):
    lines = PANEL.reset_index().iloc[::-1, [1, 2, 0]].to_csv(index=False).splitlines()
    text = "\n".join(["Release of 1 March 2020, all series", "", *lines[:9], ",,", "", *lines[9:]])
    assert_frame_equal(read(text), PANEL, check_freq=False)


def test_ambiguity_names_the_argument_that_decides(read):
    text = PANEL.iloc[:12].to_csv(date_format="%d/%m/%Y")
    with pytest.raises(ValueError, match=r"ambiguous.*dayfirst=True"):
        read(text)
    assert read(text, dayfirst=True).index[1] == pd.Timestamp("1959-02-01")
    with pytest.raises(ValueError, match=r"ambiguous.*decimal="):
        read("date;a\n2020-01-01;1,234\n")
    assert read("date;a\n2020-01-01;1,234\n", decimal=".").iloc[0, 0] == 1234


def test_a_spreadsheet_error_is_located(read):
    with pytest.warns(UserWarning, match=r"'#NOM\?' in series 'b' on line 4"):
        panel = read("date,a,b\n2020-01-01,1,2\n\n2020-02-01,3,#NOM?\n")
    assert_allclose(panel, [[1, 2], [3, np.nan]])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-02-01,one", "'one' in series 'a' on line 3"),
        ("2020-02-31,1", "'2020-02-31' on line 3"),
        ("2020-01-01,1", "line 3 is repeated"),
        ("2020-02-01,1,5", "Line 3 has a value in column 3"),
    ],
)
def test_a_faulty_row_is_located(read, row, message):
    with pytest.raises(ValueError, match=message):
        read(f"date,a\n2020-01-01,1\n{row}\n2020-03-01,1\n")


def test_a_faulty_first_or_last_date_is_not_taken_for_a_note(read):
    for rows in "2O20-01-01,1\n2020-02-01,2", "2020-01-01,1\nTotal,2":
        with pytest.raises(ValueError, match="is not a date"):
            read(f"date,a\n{rows}\n")
    with pytest.warns(UserWarning, match=r"lines \[2, 4\]"):
        assert read("date,a\nunit,percent\n2020-01-01,1\nSource: a bank\n").shape == (1, 1)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31)
    with pytest.raises(ValueError, match="limit of 1 GiB"):
        read_macro_panel(tmp_path / "huge.csv")


def test_freds_transformation_codes(read):
    rows = "".join(f"{k}/1/2020{f',{x}' * 7}\n" for k, x in [(1, 1), (2, 2), (3, 8)])
    text = "sasdate,a,b,c,d,e,f,g\nTransform:,1,2,3,4,5,6,7\n" + rows
    panel = read(text, transform=True, dayfirst=False)
    assert_allclose(panel.iloc[-1], [8, 6, 5, np.log(8), np.log(4), np.log(2), 2])


@pytest.mark.filterwarnings("ignore:.*spreadsheet errors")
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("lcdma_2020-01_balanced", 1981),
        ("lcdma_2023-02_transformed", 1914),
        ("lcdma_2026-03_balanced", 1981),
        ("fred_md_2024-02", 1959),
    ],
)
def test_the_published_files(name, start):
    file = real_data.path(f"macro/{name}.csv")
    panel = read_macro_panel(file)
    assert panel.index.tolist() == pd.date_range(str(start), periods=len(panel), freq="MS").tolist()
    assert_allclose(panel.iloc[:, 0], pd.read_csv(file).iloc[-len(panel) :, 1])
    assert len(lag_curves(panel.loc["1981":"2019"].iloc[:, :3], panel.columns[0])[1]) == 456


def test_fred_qd_has_a_row_of_factors(read):
    text = "sasdate,a,b\nfactors,0,1\ntransform,5,2\n3/1/1959,1,5\n6/1/1959,4,7\n9/1/1959,2,6\n,,\n"
    panel = read(text, transform=True, dayfirst=False)
    assert_allclose(panel, [[np.nan, np.nan], [np.log(4), 2], [-np.log(2), -1]])


@pytest.mark.parametrize("units", ["Units,1000,100", ",Index 2012=100,%", "in,1000,percent"])
@pytest.mark.parametrize("corner", ["date", ""])
def test_a_row_of_units_is_named(read, units, corner):
    header, *rows = PANEL.to_csv(index_label=corner).splitlines()
    with pytest.warns(UserWarning, match=r"units.*lines \[2\]"):
        assert_frame_equal(read("\n".join([header, units, *rows])), PANEL, check_freq=False)


@pytest.mark.parametrize("frequency", ["B", "D", "W", "ME", "QS", "YS"])
def test_no_difference_spans_skipped_dates(read, frequency):
    dates = pd.date_range("2001-01-01", periods=20, freq=frequency)
    series = pd.DataFrame({x: 2.0 ** np.arange(20) for x in "abcd"}, dates)
    header, *rows = series.drop(dates[9]).to_csv().splitlines()
    with pytest.warns(UserWarning, match=f"skipped.*{dates[10]:%Y-%m-%d}"):
        panel = read("\n".join([header, "Transform:,1,2,3,7", *rows]), transform=True)
    x = series["a"].where(dates != dates[9])
    expected = np.c_[x, x.diff(), x.diff().diff(), (x / x.shift()).diff()]
    assert_allclose(panel, np.delete(expected, 9, axis=0))


def test_a_workbook(tmp_path):
    PANEL.to_excel(tmp_path / "panel.xlsx")
    assert_frame_equal(read_macro_panel(tmp_path / "panel.xlsx"), PANEL, check_freq=False)


@pytest.mark.parametrize("cells", ["0.5,0.25", "5,7", "0.5"])
def test_spaces_within_dates_are_no_separators(read, cells):
    header = "date,a,b" if "," in cells else "date,a"
    panel = read(f"{header}\n" + "".join(f"1 {x} 2020,{cells}\n" for x in ("Jan", "Feb", "Mar")))
    assert panel.index.month.tolist() == [1, 2, 3]


def test_dates_without_values_are_rows(read):
    panel = PANEL.mask(np.isin(np.arange(40), [0, 9, 39])[:, None].repeat(2, axis=1))
    assert_frame_equal(read(panel.to_csv()), panel, check_freq=False)


def test_a_row_of_data_is_no_header(read):
    for text in PANEL.to_csv(header=False), PANEL.reset_index().to_csv():
        with pytest.raises(ValueError, match="not one header"):
            read(text)
