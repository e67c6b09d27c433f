import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNTS = [1000, 2000, 2001, 2002, 2003, 2003, 2003, -5, -5, 0]


def jcamp(title, *table, size=10, form="XYDATA=(X++(Y..Y))"):
    head = f"TITLE={title}|JCAMP-DX=4.24|XUNITS=1/CM|YFACTOR=0.5|FIRSTX=19|LASTX=10|NPOINTS={size}"
    return [*(f"##{x} $$ a note" for x in [*head.split("|"), form]), *table, "##END="]


@pytest.mark.parametrize(
    "table",
    [
        ["19 1000 2000 2001 2002 2003", "14 2003 2003 -5 -5 0"],
        ["1.9E+01 1.0E+03 2e+3 2001 2002 2003", "14,2003,2003,-5,-5,0"],
        ["19+1000+2000+2001+2002+2003", "14+2003+2003-5-5+0"],
        ["19A000B000B001B002B003B003B003ee@"],
        ["19A000B000B001B002B003UeT@"],
        ["19A000J000JJJ", "15B003%%k008%N", "10@"],
        ["19A000J000JU%T", "13B003eT", "10@"],
    ],
    ids=["plain", "exponents", "packed", "squeezed", "repeats", "differences", "mixed"],
)
def test_each_compression_of_jcamp(read_rows, table):
    found = read_rows(jcamp("oil", *table))
    assert found.index.tolist() == ["oil"]
    assert_allclose(found["curve"].array.grid_points[0], range(10, 20))
    assert_allclose(values(found, "curve"), [np.array(COUNTS[::-1]) / 2])


def test_linked_blocks_of_jcamp_are_samples(read_rows):
    pairs = jcamp("b", "; ".join(f"{10 + k}, {k}" for k in range(10)), form="XYPOINTS=(XY..XY)")
    link = ["##TITLE=both", "##JCAMP-DX=5", "##DATA TYPE=LINK"]
    found = read_rows([*link, *jcamp("a", "19AS0"), *pairs, "##END="])
    assert found.index.tolist() == ["a", "b"]
    assert_allclose(values(found, "curve"), [np.full(10, 0.5), np.arange(10) / 2])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (jcamp("a", "19 1 2 3"), "3 values, but ##NPOINTS=10"),
        (jcamp("a", "19AJJJ", "16HJJJJJJ"), "fails its check"),
        (jcamp("a", form="NTUPLES=NMR"), "nmrglue"),
    ],
)
def test_faulty_jcamp_is_refused(read_rows, rows, message):
    with pytest.raises(ValueError, match=message):
        read_rows(rows)


def test_ts_with_classes_and_unequal_lengths(read_rows):
    head = ["# A note", "@problemName A", "@equalLength false", "@classLabel true 1 Up", "@data"]
    found = read_rows([*head, "1,2,3:4,?,6:1", "7,8:9,10:Up"])
    assert found["label"].tolist() == ["1", "Up"]
    assert_allclose(values(found, "dim_1"), [[4, np.nan, 6], [9, 10, np.nan]])
    with pytest.raises(ValueError, match=r"Line 7 .* cut short"):
        read_rows([*head, "1,2,3:4,?,6:1", "7,8:9,1"])


def test_ts_with_targets_and_stamps(read_rows):
    head = ["@problemName A", "@timeStamps true", "@targetLabel true", "@data"]
    found = read_rows([*head, "(0,1),(2,3),(5,4):0.5", "(0,5),(2,6),(5,7):1.5"])
    assert found["target"].tolist() == [0.5, 1.5]
    assert_allclose(found["curve"].array.grid_points[0], [0, 2, 5])
    with pytest.raises(ValueError, match="needs no layout="):
        read_rows([*head, "(0,1),(2,3):0.5"], layout="wide")


@pytest.mark.parametrize(
    "table", [["10 1 2 3 4 5", "15 6 7 8 9 10"], ["19 1 2 3 4 5", "18 6 7 8 9 0"]]
)
def test_each_jcamp_line_must_start_where_it_is_due(read_rows, table):
    with pytest.raises(ValueError, match="but ##FIRSTX and ##LASTX put it at"):
        read_rows(jcamp("a", *table))


def test_jcamp_without_its_version_and_with_bare_exponents(read_rows):
    rows = jcamp("a", "19 2E3 4e-1 6 8 1E1", "14 2 2 2 2 2")
    found = read_rows([x for x in rows if "JCAMP" not in x])
    assert_allclose(values(found, "curve")[0, 5:], [5, 4, 3, 0.2, 1000])


def test_jcamp_pairs_with_decimal_commas(read_rows):
    rows = jcamp("a", "10,5, 1,5", "11,5, 2,5", "12,5, 3", size=3, form="XYPOINTS=(XY..XY)")
    found = read_rows([x.replace("0.5", "0,5") for x in rows])
    assert_allclose(found["curve"].array.grid_points[0], [10.5, 11.5, 12.5])
    assert_allclose(values(found, "curve"), [[0.75, 1.25, 1.5]])


def test_dark_and_reference_blocks_of_jcamp_are_no_samples(read_rows):
    titles = {"DARK SPECTRUM": "19AS0", "PROCESSED SPECTRUM": "19BS0", "Reference": "19CS0"}
    with pytest.warns(UserWarning, match=r"\['DARK SPECTRUM', 'Reference'\]"):
        found = read_rows([x for title, line in titles.items() for x in jcamp(title, line)])
    assert_allclose(values(found, "curve"), np.ones((1, 10)))


def test_jcamp_blocks_in_other_units(read_rows):
    def both(label, first, second):
        blocks = [
            [*jcamp(x, "19AS0")[:-3], f"##{label}={x}", *jcamp(x, "19AS0")[-3:]]
            for x in (first, second)
        ]
        return read_rows(blocks[0] + blocks[1])

    assert len(both("XUNITS", "NANOMETERS", "nm")) == 2
    with pytest.raises(ValueError, match=r"'seconds', but .*'milliseconds'"):
        both("XUNITS", "SECONDS", "MILLISECONDS")
    with pytest.warns(UserWarning, match=r"'absorbance', but .*'arbitrary units'"):
        both("YUNITS", "ABSORBANCE", "ARBITRARY UNITS")


def test_the_tags_of_ts_come_in_any_order(read_rows):
    found = read_rows(["@missing false", "@CLASSLABEL True a b", "@data", "1,2,3:a", "2,3,5:b"])
    assert found["label"].tolist() == ["a", "b"]
    assert_allclose(values(found, "curve"), [[1, 2, 3], [2, 3, 5]])
