"""The package as a whole: its layers, its imports and its public names."""

import ast
import importlib
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import sofia_fda
from sofia_fda._jit import compiled

HOME = Path(sofia_fda.__file__).parent
LAYERS = [
    ["solvers"],
    ["evidence"],
    ["tuning"],
    ["inference"],
    ["kernels"],
    ["basis"],
    ["design"],
    ["curves"],
    ["terms"],
    ["dependence"],
    ["families"],
    ["results"],
    ["storage"],
    ["validation"],
    ["plotting"],
    ["report"],
    ["estimators"],
    ["readers"],
    ["preprocessing", "datasets", "baselines", "diagnostics"],
]
RANKS = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def imports(part):
    for file in [*HOME.glob(f"{part}/**/*.py"), *HOME.glob(f"{part}.py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node


@pytest.mark.parametrize("part", RANKS)
def test_a_part_imports_only_public_names_of_the_parts_above_it(part):
    for node in imports(part):
        first, *rest = (node.module or "").split(".")
        if node.level and first in RANKS:
            assert RANKS[first] < RANKS[part]
        if first in [*RANKS, "sklearn", "skfda"]:
            assert not any(name.startswith("_") for name in [*rest, *(x.name for x in node.names)])
        if part in ("solvers", "evidence", "tuning", "inference"):
            assert first not in ("skfda", "pandas")


def test_no_files_import_each_other_in_a_circle():
    needs = {}
    for file in HOME.rglob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        for node in (x for x in nodes if isinstance(x, ast.ImportFrom) and x.level):
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                places = base / f"{name.name}.py", base.with_suffix(".py"), base / "__init__.py"
                needs.setdefault(file, []).append(next(x for x in places if x.exists()))
    assert len(list(TopologicalSorter(needs).static_order())) > 200


def test_estimators_have_at_most_three_ancestors_in_the_package():
    for name in (
        x for x in sofia_fda.__all__ if x.startswith(("SOFIA", "Functional", "Stability"))
    ):
        ancestors = getattr(sofia_fda, name).__mro__[1:]
        assert sum(x.__module__.startswith("sofia_fda") for x in ancestors) <= 3


def test_every_name_in_the_reference_has_an_example_and_neighbours():
    page = (Path(__file__).parents[1] / "docs" / "reference.rst").read_text()
    names = re.findall(r"^   ([\w.]+)$", page, flags=re.MULTILINE)
    assert len(names) > 30
    for module, _, name in (f"sofia_fda.{x}".rpartition(".") for x in names):
        text = inspect.getdoc(getattr(importlib.import_module(module), name))
        assert ">>>" in text
        assert "See Also" in text


def run(code):
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=HOME.parent
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


FIRST_FITS = """
import contextlib, io, numpy as np, sofia_fda as s
data, told = s.datasets.make_sofia_simulation(60, 3, 1, random_state=0), io.StringIO()
with contextlib.redirect_stderr(told):
    s.SOFIARegressor().fit(data.X, data.y), s.SOFIAClassifier().fit(data.X, data.y > 0)
    print(len(told.getvalue().splitlines()))
    s.solvers._descent.SWEEPS.pays(np.inf), s.solvers._descent.SWEEPS.pays(np.inf)
    print(len(told.getvalue().splitlines()))
"""


def test_small_fits_compile_nothing_and_a_long_compile_is_told_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert run(FIRST_FITS) == ["0", "1"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_later_process_loads_the_compiled_code_and_not_cvxpy(data):
    sofia_fda.SOFIARegressor().fit(data.X, data.y)
    printed = run(
        "import sys, sofia_fda; print('numba' in sys.modules)\n"
        "data = sofia_fda.datasets.make_sofia_simulation(30, 2, 1)\n"
        "sofia_fda.SOFIARegressor().fit(data.X, data.y)\n"
        "print(len(sofia_fda.solvers._compiled.follow.stats.cache_hits))\n"
        "print('cvxpy' in sys.modules)"
    )
    assert printed == ["False", "1", "False"]


def test_functions_compile_where_no_cache_can_be_written():
    # numba has no place to cache a function without a source file, as with no writable folder.
    namespace = {}
    exec("def double(x): return 2 * x", namespace)
    assert compiled(namespace["double"])(21) == 42
