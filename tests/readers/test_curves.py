import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sofia_fda.datasets import read_curves
from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = 997 + np.arange(12) / 2
SPECTRA = np.round(np.random.default_rng(0).normal(size=(9, 12)), 4)
FIELDS = pd.DataFrame({"id": [f"é{k}" for k in range(9)], "fat": 1000.25 * np.arange(9)})


def sheet(header="{:g}".format, points=POINTS):
    return FIELDS.join(pd.DataFrame(SPECTRA, columns=list(map(header, points))))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "curves.csv").write_bytes(text.encode(encoding))
        return read_curves(tmp_path / "curves.csv", **options)

    return read


def check(table, name="curve", points=POINTS):
    assert table.columns.tolist() == ["id", "fat", name]
    assert table[["id", "fat"]].to_dict() == FIELDS.to_dict()
    assert_allclose(table[name].array.grid_points[0], points)
    assert_array_equal(values(table, name), SPECTRA)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("marks", [",.", ";,", "\t.", "\t,", ",,", " .", " ,", "|."])
def test_encodings_and_separators(read, encoding, marks):
    table = sheet(lambda x: f"{x:g}".replace(".", marks[1]))
    check(read(table.to_csv(sep=marks[0], decimal=marks[1], index=False), encoding))


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("{:.1f}".format, "curve", None),
        ("{:,g}".format, "curve", None),
        ("{:.4e}".format, "curve", None),
        (lambda x: f"{x:g}".replace(".", ","), "curve", None),
        ("{:g} nm".format, "curve", "nm"),
        ("{:g}cm-1".format, "curve", "cm-1"),
        ("X{:g}".format, "X", None),
        ("X{:g}.cm.1".format, "X", "cm.1"),
        ("nir_{:g}".format, "nir", None),
        ("nir-{:g}".format, "nir", None),
        ("ch2_{:g}".format, "ch2", None),
        ("Abs ({:g} nm)".format, "Abs", "nm"),
    ],
)
def test_spellings_of_headers_in_any_order(read, header, name, unit):
    table = read(sheet(header).sample(frac=1, axis=1, random_state=3).to_csv(index=False))
    check(table[["id", "fat", name]], name)
    assert table[name].array.argument_names == (unit,)


@pytest.mark.parametrize(
    ("header", "points"),
    [
        (lambda k: f"{k - 5}", np.arange(12) - 5),
        (lambda k: f"t{k - 5}", np.arange(12) - 5),
        (lambda k: f"t{k - 5}".replace("-", "."), np.arange(12) - 5),
        (lambda k: f"{995 + k:,}", np.arange(12) + 995),
        (lambda k: f"{k}:30", 3600 * np.arange(12) + 1800),
        (lambda k: f"1970-01-{k + 2:02}", np.arange(12) + 1),
        (lambda k: f"t_{k + 10}/01/1970", np.arange(12) + 9),
    ],
)
def test_signs_thousands_times_and_dates_as_headers(read, header, points):
    table = read(sheet(header, range(12)).to_csv(index=False))
    check(table, table.columns[-1], points)


def test_each_prefix_is_a_curve_but_a_few_numbered_responses_are_not(read):
    parts = [sheet(f"{x}_{{:g}}".format).iloc[:, 2:] * k for k, x in enumerate(["nir", "uv"], 1)]
    mixed = pd.concat(parts, axis=1).sample(frac=1, axis=1, random_state=0)
    table = read(mixed.assign(y1=1, y2=2, y3=3).to_csv(index=False))
    assert set(table) == {"nir", "uv", "y1", "y2", "y3"}
    assert_array_equal(values(table, "uv"), 2 * SPECTRA)


def test_a_row_above_the_points_names_the_curves(read):
    lines = pd.concat([sheet(), sheet().iloc[:, 2:]], axis=1).to_csv(index=False)
    table = read(",,nir" + "," * 12 + "uv\n" + lines)
    check(table.drop(columns="nir"), "uv")


@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_titles_and_empty_rows(read, sep):
    lines = sheet().to_csv(index=False, sep=sep).splitlines()
    top = ["Meat, as measured in 2020", f"Resolution{sep}0.5", f"Scans{sep}32", ""]
    check(read("\n".join([*top, *lines[:4], sep * 13, "", lines[0], *lines[4:]])))


@pytest.mark.parametrize("extra", ["Source: the lab, 2020", "Mean,5" + ",0.5" * 12])
def test_notes_and_totals_are_not_samples(read, extra):
    with pytest.warns(UserWarning, match=r"lines \[11\]"):
        check(read(sheet().to_csv(index=False) + extra))


def test_a_row_of_units_is_not_a_sample(read):
    header, *rows = sheet().to_csv(index=False).splitlines()
    with pytest.warns(UserWarning, match=r"units.*lines \[2\]"):
        check(read("\n".join([header, ",%" + ",AU" * 12, *rows])))


def test_the_files_of_pandas_numpy_and_r(read, tmp_path):
    check(read(sheet().to_csv()))
    with pytest.warns(UserWarning, match="as R writes"):
        table = read(sheet().set_index("id").to_csv(sep=" ", index_label=False))
    check(table.reset_index(names="id"))
    np.savetxt(tmp_path / "a.txt", SPECTRA, header="Meat\n" + " ".join(map(str, POINTS)))
    assert_allclose(values(read_curves(tmp_path / "a.txt"), "curve"), SPECTRA)


@pytest.mark.parametrize("header", ["{:g}".format, "nir_{:g}".format])
@pytest.mark.parametrize("ids", [FIELDS["id"], [f"s{k}" for k in range(9)], range(1, 10)])
def test_a_row_for_each_point(read, header, ids):
    turned = sheet(header).assign(id=ids).T.to_csv(header=False)
    table = read(turned)
    assert table["id"].tolist() == list(ids)
    check(table.assign(id=FIELDS["id"]), table.columns[-1])


@pytest.mark.parametrize("ids", [list("abcdefghi"), [str(k) for k in range(101, 110)]])
@pytest.mark.parametrize("numbered", [False, True])
def test_a_column_of_wavelengths_with_a_column_for_each_sample(read, ids, numbered):
    turned = pd.DataFrame(SPECTRA.T, pd.Index(POINTS, name="Wavelength (nm)"), ids)[::-1]
    table = read("A title\n" + turned.reset_index().to_csv(index=numbered))
    assert table.index.map(str).tolist() == ids
    assert_array_equal(values(table, "curve"), SPECTRA)
    assert table["curve"].array.argument_names == ("Wavelength (nm)",)


def test_smoothness_or_the_argument_settles_the_layout(read):
    noise = pd.DataFrame(SPECTRA, range(10, 100, 10), POINTS)
    with pytest.raises(ValueError, match=r"ambiguous.*layout="):
        read(noise.to_csv())
    assert_array_equal(values(read(noise.T.to_csv(), layout="transposed"), "curve"), SPECTRA)
    smooth = noise.cumsum(axis=1).cumsum(axis=1)
    for table in smooth, smooth.T:
        assert_allclose(values(read(table.to_csv()), "curve"), smooth)


def test_a_row_for_each_sample_and_point(read):
    long = sheet().melt(["id", "fat"], var_name="wavelength", value_name="curve")
    check(read(long.to_csv(index=False)))
    both = pd.concat([long.assign(band="nir"), long.assign(band="uv", curve=0.0)])
    check(read(both.to_csv(index=False)).drop(columns="uv"), "nir")
    with pytest.raises(ValueError, match="Line 110 repeats the point '997' of the sample 'é0'"):
        read(pd.concat([long, long[:1]]).to_csv(index=False))


def test_the_other_columns_keep_their_kind(read):
    days = pd.date_range("2024-03-10", periods=9)
    given = sheet().assign(id=[f"00{k}" for k in range(9)], day=days.strftime("%d/%m/%Y"), n=7)
    table = read(given.assign(drug="None").to_csv(index=False), index_col="day")
    assert table.index.tolist() == days.tolist()
    assert table.iloc[3, :4].tolist() == ["003", 3000.75, 7, "None"]
    with pytest.warns(UserWarning, match="'fat' was kept as text, since '<0.1'"):
        read(sheet().to_csv(index=False).replace("1000.25", "<0.1"))


def test_gaps_and_a_missing_response(read):
    table = sheet()
    table.iloc[0, [1, 2, 5]] = table.iloc[8, 7:] = np.nan
    for missing in "", "NA":
        found = read(table.to_csv(index=False, na_rep=missing))
        assert_array_equal(np.c_[found["fat"], values(found, "curve")], table.iloc[:, 1:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.split("\n", 1)[1], "no header"),
        (lambda x: x.replace("997.5", "997.0"), "repeated.*997"),
        (lambda x: x.replace("fat", "id"), "Several columns are named 'id'"),
        (lambda x: x.replace(str(SPECTRA[2, 1]), "high"), "'high' in column '997.5' on line 4"),
        (lambda x: x.replace("é3", "é3,5"), "Line 5 has a value in column 15"),
        (lambda x: x.replace(",", " ").replace("1000.25", ""), "Line 3 has 13 values"),
    ],
)
def test_faults_are_located(read, change, message):
    with pytest.raises(ValueError, match=message):
        read(change(sheet().to_csv(index=False)))


def test_a_mistyped_header_is_mentioned(read):
    with pytest.warns(UserWarning, match=r"\['1OOO'\] were not read as points"):
        read(sheet().to_csv(index=False).replace(",1000,", ",1OOO,"))


@pytest.mark.filterwarnings("error")
def test_workbooks(tmp_path):
    file = tmp_path / "meat.xlsx"
    with pd.ExcelWriter(file) as book:
        pd.DataFrame(["About"]).to_excel(book, sheet_name="notes")
        sheet(float).to_excel(book, sheet_name="data", index=False, startrow=2, startcol=1)
    check(read_curves(file, sheet="data"))
    check(read_curves(file, sheet=1, decimal=","))
    (tmp_path / "misnamed.xls").write_bytes(file.read_bytes())
    check(read_curves(tmp_path / "misnamed.xls", sheet="data"))
    with pytest.warns(UserWarning, match="only the largest, 'data'"):
        check(read_curves(file))
    with pytest.raises(ValueError, match=r"no sheet 'date'.*'data'"):
        read_curves(file, sheet="date")
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(ValueError, match="cannot be opened"):
        read_curves(file)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31)
    with pytest.raises(ValueError, match="limit of 1 GiB"):
        read_curves(tmp_path / "huge.csv")


@given(
    st.lists(st.integers(-4000, 4000), min_size=12, max_size=12, unique=True),
    st.sampled_from(["{:g}", "{:.2f} nm", "nir_{:g}"]),
    st.sampled_from([",.", ";,", "\t."]),
)
def test_any_points_come_back_sorted_with_their_values(tmp_path_factory, quarters, header, marks):
    file, points = tmp_path_factory.mktemp("curves") / "any.csv", np.array(quarters) / 4
    table = sheet(lambda x: header.format(x).replace(".", marks[1]), points)
    table.to_csv(file, sep=marks[0], decimal=marks[1], index=False)
    curves = read_curves(file).iloc[:, -1].array
    assert_array_equal(curves.grid_points[0], np.sort(points))
    assert_array_equal(curves.data_matrix[..., 0], SPECTRA[:, np.argsort(points)])


def test_headers_of_two_wavelengths_give_a_curve_for_each_first_one(read):
    header = ",".join(f"{a}/{b}" for a in (230, 240) for b in (275, 276, 277))
    table = read(f"ash,{header}\n1.5,1,2,3,4,5,6\n2.5,2,3,4,5,6,7\n")
    assert table.columns.tolist() == ["ash", "230", "240"]
    assert table["240"].array.grid_points[0].tolist() == [275, 276, 277]


def test_small_numbers_without_an_exponent_keep_their_digits(read):
    data = 1e-19 * (1 + np.random.default_rng(0).random((60, 12)))
    text = pd.DataFrame(data, columns=POINTS).to_csv(index=False, float_format="%.30f")
    assert_allclose(values(read(text), "curve"), data, rtol=1e-10)


def test_true_and_false_make_a_curve_and_stay_labels_beside_it(read):
    table = pd.DataFrame(SPECTRA > 0, columns=POINTS).assign(sick=SPECTRA[:, 0] > 0)
    found = read(table.to_csv(index=False))
    assert_array_equal(values(found, "curve"), SPECTRA > 0)
    assert set(found["sick"]) == {"True", "False"}


@pytest.mark.parametrize("is_long", [False, True])
def test_numbered_samples_may_have_other_names_among_them(read, is_long):
    table = sheet().assign(id=["1b", 2, 3, 4, "4b", 5, 6, 7, "7b"])
    table.iloc[[0, 8], 4:] = np.nan
    given = table.melt(["id", "fat"], var_name="nm", value_name="curve") if is_long else table
    with pytest.warns(UserWarning, match="'id' was kept as text"):
        found = read(given.to_csv(index=False))
    assert_array_equal(values(found, "curve"), table.iloc[:, 2:])


def test_a_long_tables_total_is_no_sample(read):
    long = sheet().melt(["id", "fat"], var_name="wavelength", value_name="curve")
    with pytest.warns(UserWarning, match=r"totals on lines \[110\]"):
        check(read(long.to_csv(index=False) + "Total,5,9000,3\n"))


def test_a_rare_decimal_comma_among_whole_numbers_is_found(read):
    data = np.zeros((300, 40))
    data[151, 20] = 0.5
    text = pd.DataFrame(data, columns=range(400, 440)).to_csv(
        sep="\t", index=False, float_format="%g"
    )
    assert_array_equal(values(read(text.replace(".", ",")), "curve"), data)
    with pytest.raises(ValueError, match=r"ambiguous.*decimal="):
        read(text.replace("0.5", "1,234"))
