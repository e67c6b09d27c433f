import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sofia_fda.datasets import read_curves
from sofia_fda.preprocessing import as_frame
from sofia_fda.readers import is_date
from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

H, DAY = 3600, 86400
DATA = np.random.default_rng(0).normal(size=(4, 5)).round(3)
HOURS = [0, 12 * H, DAY, 36 * H, 2 * DAY]
AXES = [
    ("0 min|30 min|1 h|2 h|1 day", [0, 1800, H, 2 * H, DAY]),
    ("0|500 ms|1 s|1.5 s|1 min", [0, 0.5, 1, 1.5, 60]),
    ("t_30min|t_1h|t_1h30|t_2h|t_2h 30min", [1800, H, 5400, 2 * H, 9000]),
    ("Day 1|Day 3|Week 1|Week 2|Week 4", np.array([1, 3, 7, 14, 28]) * DAY),
    ("250 Hz|500 Hz|1 kHz|2 kHz|4 kHz", [250, 500, 1000, 2000, 4000]),
    ("0:00:00|12:00:00|24:00:00|36:00:00|48:00:00", HOURS),
    ("0:00:00|12:00:00|1 day, 0:00:00|1 day, 12:00:00|2 days, 0:00:00", HOURS),
    ("|".join(map(str, pd.to_timedelta(HOURS, unit="s"))), HOURS),
    ("|".join(x.isoformat() for x in pd.to_timedelta(HOURS, unit="s")), HOURS),
    ("00:00:00|12:00:00|1.00:00:00|1.12:00:00|2.00:00:00", HOURS),
    ("0d 0h|0d 12h|1d 0h|1d 12h|2d 0h", HOURS),
    ("-1:00|-0:30|0:00|0:30|1:00", [-H, -1800, 0, 1800, H]),
    ("22:00|23:00|00:00|01:00|02:00", np.arange(22, 27) * H),
    ("10:00 PM|11:00 PM|12:00 AM|1:00 AM|2:00 AM", np.arange(22, 27) * H),
    ("08:00|20:00|08:00|20:00|08:00", np.arange(8, 57, 12) * H),
    ("22:00-23:00|23:00-00:00|00:00-01:00|01:00-02:00|02:00-03:00", np.arange(22.5, 27) * H),
    ("Jan|Feb|Mar|Apr|May", [1, 2, 3, 4, 5]),
    ("rain_October|rain_November|rain_December|rain_January|rain_February", range(10, 15)),
    ("Mai|Juni|Juli|August|September", range(5, 10)),
    ("Mon|Tue|Wed|Thu|Fri", range(1, 6)),
    ("30 Jan|31 Jan|1 Feb|2 Feb|3 Feb", range(30, 35)),
    ("Jan 30|Jan 31|Feb 1|Feb 2|Feb 3", range(30, 35)),
    ("Jan-20|Feb-20|Mar-20|Apr-20|May-20", 18262 + np.array([0, 31, 60, 91, 121])),
    ("Q1 1970|Q2 1970|Q3 1970|Q4 1970|Q1 1971", [0, 90, 181, 273, 365]),
    ("1970/10|1970/11|1970/12|1971/01|1971/02", [273, 304, 334, 365, 396]),
    ("850-852|852-854|854-856|856-858|858-860", range(851, 860, 2)),
    (
        "nir_850-852 nm|nir_852-854 nm|nir_854-856 nm|nir_856-858 nm|nir_858-860 nm",
        range(851, 860, 2),
    ),
    ("(0, 0.5]|(0.5, 1]|(1, 1.5]|(1.5, 2]|(2, 2.5]", np.arange(5) / 2 + 0.25),
    ("0-4|5-9|10-14|15-19|20-24", range(2, 23, 5)),
    ("0.5-1.0|1.0-1.5|1.5-2.0|2.0-2.5|2.5-3.0", np.arange(5) / 2 + 0.75),
]


@pytest.mark.parametrize(("header", "points"), AXES, ids=[x[:24] for x, _ in AXES])
def test_one_axis_is_one_curve_in_its_order(read_rows, header, points):
    labels = header.split("|")
    rows = [["id", *labels], *([k, *x] for k, x in zip("abcd", DATA, strict=True))]
    tables = [read_rows(rows, "\t", index_col="id")]
    tables.append(read_rows(zip(*rows, strict=True), "\t", index_col="id", layout="transposed"))
    tables.append(as_frame({"x": pd.DataFrame(DATA)}, labels))
    for table in tables:
        assert table.shape == (4, 1)
        assert_allclose(table.iloc[:, 0].array.grid_points[0], points)
        assert_allclose(values(table, table.columns[0]), DATA)


def test_shuffled_clock_times_stay_within_their_day():
    table = pd.DataFrame(DATA, columns=["09:00", "17:00", "02:00", "23:00", "01:00"])
    assert_allclose(
        as_frame(table).iloc[:, 0].array.grid_points[0], np.array([1, 2, 9, 17, 23]) * H
    )


def test_nights_in_a_long_table_share_one_clock():
    nights = {"a": [22, 23, 0, 1], "b": [23, 0, 1], "c": [0, 1]}
    rows = [(k, dt.time(x), float(x)) for k, hours in nights.items() for x in hours]
    X = as_frame(
        pd.DataFrame(rows, columns=["who", "at", "v"]), sample="who", argument="at", value="v"
    )
    assert_allclose(X["v"].array.grid_points[0], np.arange(22, 26) * H)
    assert_allclose(values(X, "v")[2], [np.nan, np.nan, 0, 1])


def test_no_column_is_lost_beside_a_curve(read_rows):
    shares = ["4% syrup", "8% syrup", "12% syrup"]
    header = [*range(850, 870, 2), "08:00", "09:00", "10:00", *shares]
    with pytest.warns(UserWarning, match="4% syrup.*stay columns of their own"):
        table = read_rows([header, *np.arange(64).reshape(4, 16) % 7], layout="wide")
    assert table.columns.tolist() == [*shares, "curve", "time"]


@pytest.mark.parametrize(
    "text",
    [
        "850.5",
        "2020",
        "20200101",
        "1-2",
        "230/275",
        "A1",
        "March",
        "s 12",
        "1.5e3",
        "850-852",
        "marbling 2020",
    ],
)
def test_numbers_and_names_are_no_dates(text):
    assert not is_date(text)


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm:ss"])
def test_a_workbooks_times_past_a_day(tmp_path, style):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [
        ["id", *(x / DAY for x in HOURS)],
        *([k, *x] for k, x in zip("abcd", DATA, strict=True)),
    ]:
        book.active.append(row)
    for cell in book.active[1][1:]:
        cell.number_format = style
    book.save(tmp_path / "a.xlsx")
    assert_allclose(read_curves(tmp_path / "a.xlsx")["curve"].array.grid_points[0], HOURS)
