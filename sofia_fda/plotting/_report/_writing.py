"""Writing a file so that a failure leaves an older one as it was."""

import mimetypes
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


def _target(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path={path!r} is no file name. Give one such as 'report.html', or None.")
    target, start = Path(os.path.realpath(Path(path).expanduser())), _refusal(path)
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):  # noqa: PTH112  (it never raises)
        raise IsADirectoryError(f"{start} it is a folder. Add a name such as 'report.html'.")
    if os.path.exists(target) and not (target.is_file() and os.access(target, os.W_OK)):  # noqa: PTH110
        raise PermissionError(f"{start} it is read-only, or no plain file. Give another name.")
    if mimetypes.guess_type(target.name)[0] not in (None, "text/html"):
        raise ValueError(f"{start} it is HTML. End the name in '.html', and print that for a PDF.")
    return target


def _refusal(path: Any) -> str:
    return f"The report cannot be written to {os.fspath(path)!r}:"


@contextmanager
def _beside(path: Any) -> Iterator[tuple[Path, Path]]:
    """Yield the target and a new file in its folder, which is gone afterwards."""
    target = _target(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with suppress(FileNotFoundError):
            target.stat()  # A name can be too long.
        draft.touch(exist_ok=False)
        yield target, draft
    except OSError as error:
        missing = isinstance(error, FileNotFoundError | NotADirectoryError)
        reason = (
            f"there is no folder {str(target.parent)!r}" if missing else error.strerror or error
        )
        remedy = "Make it first" if missing else "Mend that"
        raise type(error)(f"{_refusal(path)} {reason}. {remedy}, or give another path.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: Any) -> None:
    """Refuse a path that could not be written, and leave nothing behind."""
    with _beside(path):
        pass


def write(path: Any, text: str) -> Path:
    """Put a whole file in the place of any that is there, and return where."""
    with _beside(path) as (target, draft):
        draft.write_text(text, encoding="utf-8", errors="replace")
        if target.exists():
            shutil.copymode(target, draft)
        return draft.replace(target)
