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
