import pytest

from sofia_fda.datasets import read_curves


@pytest.fixture
def read_rows(tmp_path):
    """Return a function that writes rows of cells as a file, and reads that."""

    def read(rows, sep=",", name="scan.txt", **options):
        lines = (x if isinstance(x, str) else sep.join(map(str, x)) for x in rows)
        (tmp_path / name).write_text("".join(f"{x}\n" for x in lines), "utf-8")
        return read_curves(tmp_path / name, **options)

    return read
