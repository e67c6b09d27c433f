"""Files of spectra and other curves."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from os import PathLike

import pandas as pd

from .._checks import check_choice, one_of_each
from ..design import ORIGINS
from ._files import File, names_of, naming, opened
from ._folders import read_files
from ._jcamp import is_jcamp, read_jcamp
from ._layouts import read_cells
from ._samples import Options, Samples
from ._table import check_spelling, read_content
from ._text import split_text
from ._ts import is_ts, read_ts


@one_of_each()
def read_curves(
    path: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    index_col: str | list[str] | None = None,
    layout: str = "auto",
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    pattern: str | None = None,
    argument: str | int | None = None,
    value: str | int | list[str | int] | None = None,
    columns: str = "auto",
    origin: str = "auto",
    encoding: str | None = None,
) -> pd.DataFrame:
    r"""Read spectra or other curves from a file, or from a file for each sample.

    A file may be a table in text or Excel, an instrument's text export, JCAMP-DX, or the
    ``.ts`` format of sktime. Headers such as ``850``, ``850,5``, ``850 nm``, ``nir_850``,
    ``850-852``, ``12:30``, ``Jan`` or ``2024-03-01`` are points, in any order, and each prefix
    with at least three is one curve. See :doc:`/loading` for the layouts.

    Parameters
    ----------
    path : path-like or list of path-like
        A file, a folder, a zip or a list of files. A file, and what a zip unpacks to, may have
        1 GiB. Excel needs the extra ``sofia_fda[excel]``.
    index_col : str or list of str, optional
        The columns that identify the rows. By default, the files' stems, or a first column that
        has no header.
    layout : {"auto", "wide", "transposed", "long"}, default="auto"
        Whether a file has a row for each sample, for each point, or for each sample and
        point. It is only needed if the file does not tell.
    sheet : str or int, optional
        A workbook's sheet, by name or position. By default, the largest.
    decimal : {".", ","}, optional
        The decimal mark. It is only needed if the numbers do not tell.
    dayfirst : bool, optional
        Whether 01/02/1981 is in February. It is only needed if the dates do not tell.
    pattern : str, optional
        Which files of a folder or a zip to read, such as ``"*.txt"``, in either letter case. By
        default, all that are not hidden, in subfolders too.
    argument : str or int, optional
        The column of points, by its header or its position from 0, if there are several axes.
        By default, the first that does more than count.
    value : str, int or list of them, optional
        The columns of values, in a file with a row for each point. By default, all but axes,
        dark counts and references.
    columns : {"auto", "samples", "curves"}, default="auto"
        Whether those columns are several samples, or the curves of one. See the notes.
    origin : {"auto", "sample", "calendar"}, default="auto"
        Whether a sample's points count from its own first one, or dates stay dates. By default,
        time stamps become the seconds since the sample's first, unless they are whole days apart.
    encoding : str, optional
        That of a text file, such as "cp1251". It is not needed for UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    DataFrame
        A row for each sample, in the files' order. The columns that are not points hold
        numbers, dates or text. After them comes a column for each curve, named by its prefix,
        or "curve" if it has none. It is an FDataGrid, unless the samples share few points.

    See Also
    --------
    sofia_fda.preprocessing.as_frame : Make curves of tables and arrays.
    sofia_fda.preprocessing.period_curves : Cut a log into a curve for each day.
    sofia_fda.plotting.plot_curves : Draw the data.

    Notes
    -----
    **Headers.** ``ex230_275``, ``ex230_276``, ``ex240_275``, ... give a curve for each excitation,
    and a row above the points may name the curves too. Durations such as ``30 min`` make an axis
    in seconds, and bins stand at their middles. Clock times, months and weekdays keep the file's
    order. Up to nine columns numbered from 1, such as ``y1`` and ``y2``, stay numbers beside a
    curve that is twice as long.

    **Columns.** In a file with a row for each point, columns that name quantities, such as
    ``Absorbance`` and ``Sample Signal`` or ``ax``, ``ay`` and ``az``, are the curves of one sample.
    Up to 32 columns without names, or beside a time, are curves too in a folder, a zip or a list.
    In a lone file they are samples, with a warning. All others are samples. ``columns`` overrules
    this, and is needed if all files have samples of the same names.

    **Several files.** Each is read by itself. Grids that agree to a twentieth of a step are taken
    as one. Otherwise each curve keeps its own points, and nothing is interpolated. A file with an
    unusual range or quantity gets a warning. Files with several samples give an index of file and
    sample.

    **Exports.**

    - A pair of columns for each sample gives a row for each pair. Several blocks give further
      rows, or further curves if they hold the same samples.
    - A map's positions become columns such as ``x`` and ``y``. Drop them unless they predict.
    - Channel numbers, a second axis, dark counts and references are left out, with a warning.
    - Where two detectors overlap, the earlier one's points are kept, with a warning.
    - JCAMP-DX gives a row for each ``XYDATA`` or ``XYPOINTS``, and is refused if a line fails the
      check of its point or value. ``.ts`` gives a curve for each dimension.
    - A binary format gets an error that names packages for it. Unpack a tar yourself.

    **Cells.** Text may be UTF-8, UTF-16 or Windows-1252, and gzipped if its name ends in ``.gz``.
    Names in any other code page are garbled without ``encoding``. Titles and empty rows are passed
    over, and so are units and notes, with a warning. True and False are 1 and 0 in a curve. An
    empty cell, ``NA`` or ``-`` is a missing value. So, with a warning, is a spreadsheet error, or
    the rest of a line that is cut short. Other text among a curve's numbers is an error. Prefer
    ``.xlsx``: it also warns of formulas that were never computed, and in ``.xls`` and ``.ods``, a
    spreadsheet error is read as empty with no warning.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sofia_fda.datasets import read_curves
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "meat.csv")
    ...     _ = file.write_text("id;fat;nir_851;nir_850,5;nir_850\nA;7,5;3;2;1\nB;9;6;5;4\n")
    ...     table = read_curves(file, index_col="id")
    >>> table.columns.tolist(), table["fat"].to_dict()
    (['fat', 'nir'], {'A': 7.5, 'B': 9.0})
    >>> table["nir"].array.grid_points[0].tolist()
    [850.0, 850.5, 851.0]
    """
    check_choice("layout", layout, ("auto", "wide", "transposed", "long"))
    check_choice("columns", columns, ("auto", "samples", "curves"))
    check_choice("origin", origin, ORIGINS)
    check_spelling(decimal, dayfirst, encoding)
    values = [value] if isinstance(value, str | int) else value
    options = Options(layout, decimal, dayfirst, argument, values, columns, origin)
    with opened(path, pattern) as files:
        options = replace(options, is_collection=isinstance(files, list))
        read = partial(_read_file, options=options, sheet=sheet, encoding=encoding)
        if isinstance(files, list):
            return read_files(files, read, index_col)
        samples = read(files)
    lone = len(samples) == 1 and not samples.fields
    return samples.frame(index_col, pd.Index(names_of([files])) if lone else None)


def _read_file(
    file: File, options: Options, sheet: str | int | None, encoding: str | None
) -> Samples:
    with naming(file.path):
        content = read_content(file, sheet, options.decimal, encoding)
        if not isinstance(content, str):
            return read_cells(content.cells, options)
        of_tables = "layout", "decimal", "argument", "value", "columns"
        if is_jcamp(content):
            options.refuse("the format JCAMP-DX", *of_tables, "dayfirst", "origin")
            return read_jcamp(content)
        if is_ts(content):
            options.refuse("the format .ts", *of_tables)
            return read_ts(content, options)
        return read_cells(split_text(content, options.decimal).cells, options)
