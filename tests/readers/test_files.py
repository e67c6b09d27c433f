import gzip
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda.representation.irregular import FDataIrregular

from sofia_fda.datasets import read_curves, read_macro_panel
from sofia_fda.readers import _files, _folders
from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NM = 400.0 + 5 * np.arange(20)
DATA = np.random.default_rng(0).random((3, 20)).round(3)
NAMES = ["leaf 1", "leaf 2", "leaf 10"]


def write(folder, grids=(NM, NM, NM), headers=("nm,A",) * 3):
    folder.mkdir(exist_ok=True)
    for name, grid, header, row in zip(NAMES, grids, headers, DATA, strict=True):
        lines = [header, *(f"{t},{x}" for t, x in zip(grid, row, strict=False)), ""]
        (folder / f"{name}.csv").write_text("\n".join(lines))
    return [folder / f"{name}.csv" for name in NAMES]


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"run/{file.name}")
        archive.writestr("__MACOSX/run/._leaf 1.csv", "\0\5\26")
    return path


def test_a_folder_a_zip_and_a_list_give_a_row_for_each_file(tmp_path):
    files = write(tmp_path / "run", headers=["nm,oak", "nm,elm", ""])
    (tmp_path / "run" / ".DS_Store").write_text("x")
    for source in tmp_path / "run", zipped(tmp_path / "a.zip", files), files, map(str, files):
        table = read_curves(source)
        assert table.index.tolist() == NAMES
        assert table["curve"].array.argument_names == ("nm",)
        assert_allclose(values(table, "curve"), DATA)
    joined = table.join(pd.Series([3, 1, 2], NAMES[::-1], name="y"))
    assert joined["y"].tolist() == [2, 1, 3]


def test_equal_stems_keep_their_folders(tmp_path):
    write(tmp_path / "sick"), write(tmp_path / "well")
    assert read_curves(tmp_path).index[[0, -1]].tolist() == ["sick/leaf 1", "well/leaf 10"]


def test_differing_grids(tmp_path):
    write(tmp_path, [NM, NM + 0.01, NM - 0.02])
    assert_allclose(read_curves(tmp_path)["curve"].array.grid_points[0], NM)
    write(tmp_path, [NM, NM + 5, NM[:-1]])
    assert_allclose(values(read_curves(tmp_path), "curve")[1], [np.nan, *DATA[1]])
    for k in range(5):
        np.savetxt(tmp_path / f"{k}.txt", np.c_[NM + k, DATA[0]])
    curves = read_curves(tmp_path, pattern="*.txt")["curve"].array
    assert isinstance(curves, FDataIrregular)
    assert_allclose(np.c_[curves[3].points, curves[3].values], np.c_[NM + 3, DATA[0]])


def test_a_file_that_is_unlike_the_others_is_named(tmp_path):
    with pytest.warns(
        UserWarning, match=r"leaf 2.csv runs from 400 to 440, and most from 400 to 495"
    ):
        read_curves(write(tmp_path, [NM, NM[:9], NM]))
    with pytest.warns(UserWarning, match=r"leaf 10.csv holds 't'"):
        read_curves(write(tmp_path, headers=["nm,A", "nm,Abs", "nm,%T"]))
    with pytest.raises(ValueError, match=r"leaf 2.csv has its points in 'cm-1'"):
        read_curves(write(tmp_path, headers=["nm,A", "cm-1,A", "nm,A"]))


def test_all_bad_files_are_named(tmp_path):
    write(tmp_path)
    (tmp_path / "README.txt").write_text("Leaves, as measured.")
    (tmp_path / "void.txt").write_text("")
    with pytest.raises(ValueError, match=r"README.txt cannot be read.*1 more: void.txt.*pattern="):
        read_curves(tmp_path)
    assert len(read_curves(tmp_path, pattern="*.csv")) == 3
    with pytest.raises(ValueError, match="no files that match"):
        read_curves(tmp_path, pattern="*.dx")
    with pytest.raises(ValueError, match="Drop pattern="):
        read_curves(tmp_path / "leaf 1.csv", pattern="*.csv")


def test_columns_that_all_files_share_are_curves_and_others_are_samples(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(_folders, "_MANY", 2)
    for k, name in enumerate("ab", 1):
        table = pd.DataFrame(k * DATA.T, pd.Index(NM, name="time"), ["ax", "ay", "az"])
        table.assign(dark=0.001).to_csv(tmp_path / f"{name}.csv")
        table.add_prefix(name).to_csv(tmp_path / f"{name}.txt")
    with pytest.warns(UserWarning, match=r"In 'a.csv': .*'dark'.*1 more: 'b.csv'") as caught:
        table = read_curves(tmp_path, pattern="*.csv")
    assert len(caught) == 1
    assert "2/2" in capsys.readouterr().err
    assert_allclose(values(table, "ay"), [DATA[1], 2 * DATA[1]])
    with pytest.raises(ValueError, match="columns='samples'"):
        read_curves(tmp_path, pattern="*.txt")
    table = read_curves(tmp_path, pattern="*.txt", columns="samples")
    assert_allclose(values(table.loc["b"], "curve"), 2 * DATA)


def test_the_limit_holds_for_what_an_archive_unpacks_to(tmp_path, monkeypatch):
    file = tmp_path / "a.csv"
    file.write_text("\n" * 50_000 + write(tmp_path)[0].read_text())
    (packed := tmp_path / "a.csv.gz").write_bytes(gzip.compress(file.read_bytes()))
    pd.DataFrame(np.zeros((100, 20)), columns=NM).to_excel(book := tmp_path / "a.xlsx")
    assert_allclose(values(read_curves([packed]).loc[["a"]], "curve"), DATA[:1])
    monkeypatch.setattr(_files, "MAX_FILE_SIZE", 40_000)
    for path in zipped(tmp_path / "a.zip", [file]), packed, book:
        with pytest.raises(ValueError, match=r"unpacks to.*above the limit"):
            read_curves(path)


def test_a_stray_cell_far_from_the_table_is_refused(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="limit of 250,000,000 cells"):
        read_curves(tmp_path / "a.xlsx")


@pytest.mark.parametrize("start", [b"\n\n\xfe\xfe", b"\0K", b"\x89HDF", b""])
@pytest.mark.parametrize(
    "numbers", [np.random.default_rng(0).random(500), np.arange(99, dtype="f4")]
)
def test_a_binary_format_is_refused_by_name(tmp_path, start, numbers):
    (tmp_path / "a.spc").write_bytes(start + numbers.tobytes())
    with pytest.raises(ValueError, match=r"a\.spc.*binary format.*rosettasciio"):
        read_curves(tmp_path / "a.spc")


@pytest.mark.parametrize("read", [read_curves, read_macro_panel])
@pytest.mark.parametrize(
    ("cell", "message"),
    [("=2*B3", "1 formulas without a value, first in C3"), ("#DIV/0!", "#DIV/0!")],
)
def test_a_workbooks_errors_and_formulas_without_values_are_told(tmp_path, read, cell, message):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ["date", 850, 852, 854], ["2020-01-01", 1, 2, 3], ["2020-02-01", 4, cell, 6]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match=message):
        table = read(tmp_path / "a.xlsx")
    assert_allclose(
        values(table, "curve")[1] if "curve" in table else table.iloc[1], [4, np.nan, 6]
    )


@pytest.mark.parametrize("ending", ["", ".gz", ".xz"])
def test_a_tar_is_refused(tmp_path, ending):
    with tarfile.open(tmp_path / f"a.tar{ending}", f"w:{ending[1:]}") as archive:
        for file in write(tmp_path / "run"):
            archive.add(file, file.name)
    with pytest.raises(ValueError, match="Unpack an archive"):
        read_curves(tmp_path / f"a.tar{ending}")


@pytest.mark.parametrize("read", [read_curves, read_macro_panel])
def test_another_code_page_is_named_by_the_user(tmp_path, read):
    text = "date,\u0436\u0438\u0440,850,852,854\n2020-01-01,7,1,2,3\n2020-02-01,9,4,5,6\n"
    (tmp_path / "a.csv").write_bytes(text.encode("cp1251"))
    assert read(tmp_path / "a.csv", encoding="cp1251")["\u0436\u0438\u0440"].tolist() == [7, 9]
    with pytest.raises(ValueError, match=r"a\.csv cannot be read.*utf-8"):
        read(tmp_path / "a.csv", encoding="utf-8")
    with pytest.raises(ValueError, match="encoding='russian' is unknown"):
        read(tmp_path / "a.csv", encoding="russian")
