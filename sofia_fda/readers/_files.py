"""The files that a path stands for, their size, and the formats that are not read."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path, PurePath, PurePosixPath

#: The most bytes that a file may have or unpack to, and the most cells of a table.
MAX_FILE_SIZE, MAX_CELLS = 2**30, 250_000_000

_PIECE = 2**24
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
# Each format's name, the endings of its files, and what reads it.
_BINARY = (
    ("a Bruker OPUS", r"\d+|opus", "brukeropus"),
    ("a GRAMS SPC", "spc", "spectrochempy"),
    ("a Thermo OMNIC", "spa|spg|srs", "spectrochempy"),
    ("a Renishaw WiRE", "wdf", "rosettasciio"),
    ("a PerkinElmer", "sp|fsm", "specio"),
    ("an ASD", "asd", "specdal"),
    ("a Princeton SPE", "spe", "imageio"),
    ("an EEG", "edf|bdf|gdf|fif|eeg|cnt", "mne"),
    ("a LabVIEW TDMS", "tdms", "nptdms"),
    ("a MATLAB", "mat", "scipy.io.loadmat"),
    ("a sound", "wav", "scipy.io.wavfile"),
    ("a NumPy", "npy|npz", "numpy.load"),
    ("an HDF5", "h5|hdf5?|nxs", "h5py"),
    ("a netCDF", "nc|cdf", "xarray"),
    ("a Parquet", "parquet", "pandas.read_parquet"),
    ("an Arrow", "feather|arrow", "pandas.read_feather"),
    ("an R", "rda|rdata|rds", "rdata"),
    ("an SPSS, Stata or SAS", "sav|dta|sas7bdat|xpt", "pyreadstat"),
    ("an image", "png|jpe?g|tiff?|bmp|gif", "imageio"),
)
# How some of those begin, whatever they are called.
_MAGIC = {
    b"\n\n\xfe\xfe": "0",
    b"\x89HDF": "h5",
    b"PAR1\x15": "parquet",
    b"WDF1": "wdf",
    b"\x93NUMPY": "npy",
    b"MATLAB 5": "mat",
    b"Spectral Data File\r\n\0": "spa",
}
_PACKED = b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"PK\x03\x04"


@dataclass(frozen=True)
class File:
    """A file on disk or in a zip. Its path is relative to the folder that was asked for."""

    path: PurePath
    read: Callable[[], bytes]

    @classmethod
    def at(cls, path: Path, folder: Path | None = None) -> "File":
        """Return a file on disk."""

        def read() -> bytes:
            check_size(path.name, path.stat().st_size)
            return path.read_bytes()

        return cls(path.relative_to(folder) if folder else path, read)


def check_size(name: str, size: int, verb: str = "has") -> None:
    """Refuse a file that is too large."""
    if size > MAX_FILE_SIZE:
        raise ValueError(
            f"{name} {verb} {size / 2**30:,.2f} GiB, above the limit of "
            f"{MAX_FILE_SIZE / 2**30:g} GiB. Read it with pandas, or split it."
        )


def gunzipped(raw: bytes, name: str) -> bytes:
    """Return what a file holds, if gzip packed it."""
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    pieces = []
    try:
        with gzip.open(io.BytesIO(raw)) as stream:
            while piece := stream.read(_PIECE):
                pieces.append(piece)
                check_size(name, (len(pieces) - 1) * _PIECE + len(piece), "unpacks to over")
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{name} cannot be unpacked ({error}). Pack it again.") from error
    return b"".join(pieces)


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too large, as a small file can hold."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"{name} spans {rows:,} rows and {columns:,} columns, above the limit of "
            f"{MAX_CELLS:,} cells. Delete any stray cell far from the table, or split it."
        )


def refuse_binary(raw: bytes, name: str) -> None:
    """Refuse what is not text, and say what reads it."""
    ending = next((x for mark, x in _MAGIC.items() if raw.startswith(mark)), None)
    sample = b"".join(raw[k : k + 2000] for k in (0, len(raw) // 2, max(len(raw) - 2000, 0)))
    controls = len(sample) - len(sample.translate(None, _CONTROLS))
    ending = ending or PurePath(name).suffix[1:].lower()
    known = next((x for x in _BINARY if re.fullmatch(x[1], ending)), None)
    # Zero bytes alone may pad a title.
    suspect = controls + (sample.count(0) if known else 0)
    if suspect <= len(sample) / 50 and not raw.startswith((*_MAGIC, *_PACKED)):
        return
    if known:
        raise ValueError(
            f"{name} is {known[0]} file, a binary format. Read it with {known[2]}, and pass the "
            "values to sofia_fda.preprocessing.as_frame. Or export it as text."
        )
    if raw.startswith(_PACKED):
        raise ValueError(f"{name} is an archive of another kind, or a damaged zip. Unpack it.")
    raise ValueError(
        f"{name} is a binary file. Export it as text, or read it with a package such as "
        "spectrochempy or rosettasciio, and pass the values to sofia_fda.preprocessing.as_frame."
    )


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Tell whether a zip is a spreadsheet's own file."""
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())


def _chosen(files: Iterable[File], pattern: str | None, name: str) -> list[File]:
    """Return the files that a system did not hide, with "leaf 2" before "leaf 10"."""

    def is_shown(path: PurePath) -> bool:
        hidden = r"\.|~\$|__MACOSX$|(?i:thumbs\.db|desktop\.ini)$"
        return not any(re.match(hidden, x) for x in path.parts) and path.match(pattern or "*")

    def order(file: File) -> list[str | int]:
        parts = re.split(r"(\d+)", file.path.as_posix())
        return [int(x) if k % 2 else x.lower() for k, x in enumerate(parts)]

    if not (shown := [x for x in files if is_shown(x.path)]):
        matching = f" that match pattern={pattern!r}" if pattern else ""
        raise ValueError(f"{name} has no files{matching}. Check the path and any pattern.")
    return sorted(shown, key=lambda x: (order(x), str(x.path)))


def _unzipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    try:
        return archive.read(entry)  # It stops at the size that the entry declares.
    except Exception as error:  # Each method of packing has errors of its own.
        raise ValueError(f"It cannot be unpacked ({error}). Make the zip again.") from error


@contextmanager
def opened(
    source: str | PathLike[str] | Iterable[str | PathLike[str]], pattern: str | None
) -> Iterator[File | list[File]]:
    """Yield a lone file, or the files of a folder, a zip or a list."""
    if not isinstance(source, str | PathLike):
        paths = [Path(x) for x in source]
        if not (files := [File.at(x) for x in paths if x.match(pattern or "*")]):
            raise ValueError("The list has no files, or none that match. Check it and any pattern.")
        yield files
    elif (path := Path(source)).is_dir():
        found = (File.at(x, path) for x in path.rglob("*") if x.is_file())
        yield _chosen(found, pattern, str(path))
    else:
        with path.open("rb") as stream:
            zipped = stream.read(2) == b"PK" and zipfile.is_zipfile(stream)
            archive = zipfile.ZipFile(stream) if zipped and path.suffix != ".npz" else None
            if archive is not None and not is_workbook(archive):
                yield _members(archive, pattern, path.name)
            elif pattern is not None:
                raise ValueError(f"{path.name} is one file, not a folder or a zip. Drop pattern=.")
            else:
                yield File.at(path)


def _members(archive: zipfile.ZipFile, pattern: str | None, name: str) -> list[File]:
    entries = {PurePosixPath(x.filename): x for x in archive.infolist() if not x.is_dir()}
    found = (File(path, partial(_unzipped, archive, x)) for path, x in entries.items())
    files = _chosen(found, pattern, name)
    check_size(name, sum(entries[PurePosixPath(x.path)].file_size for x in files), "unpacks to")
    return files


def without_ending(path: PurePath) -> PurePath:
    """Return a path without its type, such as .csv or .csv.gz."""
    return (path.with_suffix("") if path.suffix == ".gz" else path).with_suffix("")


def names_of(files: list[File]) -> list[str]:
    """Return the files' stems, or as much more of their paths as tells them apart."""
    paths = [x.path for x in files]
    for own in list(map(without_ending, paths)), paths:
        for depth in range(1, max(len(x.parts) for x in own) + 1):
            names = ["/".join(x.parts[-depth:]) for x in own]
            if len(set(names)) == len(names):
                return names
    repeated = next(x for k, x in enumerate(paths) if x in paths[:k])
    raise ValueError(f"{repeated} is listed twice. List each file once.")
