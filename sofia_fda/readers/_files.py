"""The files that a path stands for, their size and their text."""

import csv
import gzip
import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from charset_normalizer import from_bytes

#: The most bytes that a file may have or unpack to, and the most cells of a table.
MAX_FILE_SIZE, MAX_CELLS = 2**30, 250_000_000

# A table has too few letters to be judged as prose, or to tell code pages apart. So
# charset-normalizer takes the first of these that fits, after any byte-order mark.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_HIDDEN = re.compile(r"\.|~\$|__MACOSX$|(?i:thumbs\.db|desktop\.ini)$")
#: What to do with a file that holds no table.
OTHER_FORMATS = (
    "Unpack an archive that is no zip. Export a binary format as text, or read it with a package "
    "such as spectrochempy or rosettasciio, and pass the values to as_frame."
)


@dataclass(frozen=True)
class File:
    """A file on disk or in a zip. Its path is relative to the folder that was asked for."""

    path: PurePath
    size: int
    open: Callable[[], Any]

    @classmethod
    def at(cls, path: Path, folder: Path | None = None) -> "File":
        """Return a file on disk."""
        own = path.relative_to(folder) if folder else path
        return cls(own, path.stat().st_size, partial(path.open, "rb"))

    def read(self) -> bytes:
        """Return the file's bytes, unpacked if it ends in .gz."""
        check_size(self.size, "has")
        try:
            with self.open() as stream:
                raw = bytes(stream.read())
            if self.path.suffix.lower() == ".gz":
                # It ends with its size, which is at most 1,032 times the packed one.
                stated = int.from_bytes(raw[-4:], "little")
                check_size(stated if stated <= 1032 * len(raw) else 0, "unpacks to")
                raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_FILE_SIZE + 1)
        except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, RuntimeError, zlib.error) as error:
            raise ValueError(f"It cannot be unpacked ({error}). Pack it again.") from error
        check_size(len(raw), "unpacks to over")
        return raw


def check_size(size: int, verb: str) -> None:
    """Refuse a file that is too large."""
    if size > MAX_FILE_SIZE:
        raise ValueError(
            f"It {verb} {size / 2**30:,.2f} GiB, above the limit of {MAX_FILE_SIZE / 2**30:g} GiB. "
            "Read it with pandas, or split it."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too large, as a small file can hold."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"It spans {rows * columns:,} cells, above the limit of {MAX_CELLS:,} cells. "
            "Delete any stray cell far from the table, or split it."
        )


def decode(raw: bytes, encoding: str | None) -> str:
    """Return a file's text, with plain line breaks and no zero bytes."""
    options: Any = {"steps": 1, "chunk_size": 1, "threshold": np.inf, "cp_isolation": _ENCODINGS}
    found = raw.decode(encoding) if encoding else from_bytes(raw, **options).best()
    if found is None or tarfile.is_tarfile(io.BytesIO(raw)):
        raise ValueError(f"It is no text, or needs encoding=. {OTHER_FORMATS}")
    text = str(found).lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


@contextmanager
def naming(path: PurePath) -> Iterator[None]:
    """Put a file's name before the error that reading it raises."""
    try:
        yield
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path} cannot be read: {error}") from error


@contextmanager
def opened(
    source: str | PathLike[str] | Iterable[str | PathLike[str]], pattern: str | None
) -> Iterator[File | list[File]]:
    """Yield a lone file, or the files of a folder, a zip or a list."""
    if not isinstance(source, str | PathLike):
        yield _matching((File.at(Path(x)) for x in source), pattern, "The list")
    elif (path := Path(source)).is_dir():
        found = (File.at(x, path) for x in path.rglob("*") if x.is_file())
        yield _matching(_shown(found), pattern, str(path))
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            entries = (x for x in archive.infolist() if not x.is_dir())
            found = (
                File(PurePath(x.filename), x.file_size, partial(archive.open, x)) for x in entries
            )
            files = _matching(_shown(found), pattern, path.name)
            with naming(path):
                check_size(sum(x.size for x in files), "unpacks to")
            yield files
    elif pattern is not None:
        raise ValueError(f"{path.name} is one file, not a folder or a zip. Drop pattern=.")
    else:
        yield File.at(path)


def _shown(files: Iterable[File]) -> list[File]:
    """Return the files that a system did not hide, with "leaf 2" before "leaf 10"."""

    def order(file: File) -> list[str | int]:
        parts = re.split(r"(\d+)", file.path.as_posix())
        return [int(x) if k % 2 else x.lower() for k, x in enumerate(parts)]

    shown = (x for x in files if not any(map(_HIDDEN.match, x.path.parts)))
    return sorted(shown, key=lambda x: (order(x), str(x.path)))


def _matching(files: Iterable[File], pattern: str | None, name: str) -> list[File]:
    found = [x for x in files if PurePath(str(x.path).lower()).match((pattern or "*").lower())]
    if not found:
        matching = f" that match pattern={pattern!r}" if pattern else ""
        raise ValueError(f"{name} has no files{matching}. Check the path and any pattern.")
    return found


def names_of(files: list[File]) -> list[str]:
    """Return the files' stems, or as much more of their paths as tells them apart."""
    paths = [x.path for x in files]
    stems = [(x.with_suffix("") if x.suffix.lower() == ".gz" else x).with_suffix("") for x in paths]
    for own in stems, paths:
        for depth in range(1, max(len(x.parts) for x in own) + 1):
            names = ["/".join(x.parts[-depth:]) for x in own]
            if len(set(names)) == len(names):
                return names
    repeated = next(x for k, x in enumerate(paths) if x in paths[:k])
    raise ValueError(f"{repeated} is listed twice. List each file once.")
