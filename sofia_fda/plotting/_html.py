"""A finished page, which a notebook shows. A failure to save it leaves an older file as it was."""

import mimetypes
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from markupsafe import Markup

# A frame keeps the page's style and the notebook's apart. Its content needs no script.
_FRAME = Markup(
    '<iframe sandbox title="{}" srcdoc="{}" style="width: 100%; height: 800px; border: 1px solid '
    '#ccc; resize: vertical"></iframe>'
)


@dataclass(frozen=True, repr=False)
class HTMLReport:
    """All that a fit found, as one page that needs no network. A notebook displays it.

    Attributes
    ----------
    title : str
        Its heading.
    summary : str
        Its first sentences, which ``print`` gives too.
    methods : str
        Its paragraph for a paper.
    html : str
        The whole page.
    path : Path or None
        Where it was written.

    See Also
    --------
    sofia_fda.SOFIARegressor.report : Make one.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> x, y = {"dose": range(40)}, [k + k * k % 7 for k in range(40)]
    >>> SOFIARegressor(errors="independent").fit(x, y).report(x, y, title="Doses").title
    'Doses'
    """

    title: str
    summary: str
    methods: str
    html: str = field(repr=False)
    path: Path | None = None

    def save(self, path: Any) -> "HTMLReport":
        """Write the page. A failure leaves any older file as it was.

        Parameters
        ----------
        path : str or path
            The file to write.

        Returns
        -------
        HTMLReport
            The same report, with its ``path``.
        """
        return replace(self, path=_write(path, self.html))

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<HTMLReport {self.title!r}{f', written to {self.path}' if self.path else ''}>"

    def _repr_html_(self) -> str:
        return str(_FRAME.format(self.title, self.html))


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


def _write(path: Any, text: str) -> Path:
    """Put a whole file in the place of any that is there, and return where."""
    with _beside(path) as (target, draft):
        draft.write_text(text, encoding="utf-8", errors="replace")
        if target.exists():
            shutil.copymode(target, draft)
        return draft.replace(target)
