"""Files in random layouts, with the curves that they hold."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from skfda import FDataGrid

from sofia_fda.datasets import read_curves

MARKS = [",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."]
CORNERS = ["Wavelength (nm)", "nm", "Wavenumber", "Raman shift", "x", "Time", "Energy", "lambda"]
NAMES = [
    lambda k: f"s{k + 1}",
    lambda k: f"Sample {k + 1}",
    lambda k: f"{4 * k + 4}% syrup",
    lambda k: f"{10 * k + 10} mM",
    lambda k: ["oak", "ash", "elm", "fir", "yew", "box", "bay", "fig", "gum", "lime"][k],
    lambda k: f"{'ABCDEFGHIJ'[k]}1",
]
SETTINGS = [
    ["Spectrometer data file"],
    ["Date", "Tue Mar 14 09:15:02 2023"],
    ["Integration time (ms)", "100"],
    ["Scans:", "32"],
    ["Wavelength range", "400", "900"],
    ["# exported by version 2.1"],
    ["run7.csv", "blank", "LAB", "3/14/2023 9:15:02 AM", "Model Q", "20417", "2.10 Std"],
    ["Operator", "lab 2"],
    ["Lamp\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"],
    ["2048"],
    ['5" cell'],
    ["[Data]"],
    [],
]
LOG = [["Method log"], ["Start (nm)", "800.0"], ["Instrument  version 3.00"], [], [">>>End<<<"]]


@dataclass
class Case:
    """Rows of cells, and the points and values of each sample in them."""

    rows: list
    points: list
    values: np.ndarray
    options: dict = field(default_factory=dict)


def _spectra(rng, least=1):
    n, m = int(rng.integers(least, 10)), int(rng.choice([12, 30, 80, 400]))
    start, step = rng.choice([0, 200, 400.5, 1100, 4000]), rng.choice([0.25, 2, 2.5, 10])
    points = start + step * np.arange(m) * (1 + rng.choice([0, 0.1]) * np.arange(m) / m)
    u, kind = np.linspace(0, 1, m), rng.integers(4)
    sizes, centres = rng.uniform(0.5, 2, (n, 1)), rng.uniform(0.3, 0.7, (n, 1))
    # Growth is monotone, as an axis is.
    shape = 1 / (1 + np.exp(8 * (centres - u))) if kind == 0 else np.exp(-30 * (u - centres) ** 2)
    values = 0.2 + sizes * shape + (kind > 1) * 0.003 * rng.normal(size=(n, m))
    values = np.round(5000 * values) if kind == 3 else values.round(4)
    order = slice(None, None, rng.choice([1, -1]))
    return points.round(2)[order], values[:, order], NAMES[rng.integers(len(NAMES))]


def columns(rng):
    points, values, name = _spectra(rng)
    head = [[rng.choice(CORNERS), *map(name, range(len(values)))]]
    head += [["[nm]", *["[AU]"] * len(values)]] * (rng.random() < 0.3)
    return Case(head + np.c_[points, values.T].tolist(), [points], values)


def bare_columns(rng):
    points, values, _ = _spectra(rng)
    return Case(np.c_[points, values.T].tolist(), [points], values)


def pairs(rng):
    points, values, name = _spectra(rng, 2)
    grids = [points + k * rng.choice([0, 0.1]) * np.ptp(points).round() for k in range(len(values))]
    names = list(map(name, range(len(values))))
    head = [
        [[x for y in names for x in (y, "")], ["Wavelength (nm)", "Abs"] * len(names)],
        [[x for y in names for x in ("nm", y)]],
        [[f"{x}{k + 1}" for k in range(len(names)) for x in "xy"]],
        [],
    ][rng.integers(4)]
    body = np.array([x for pair in zip(grids, values, strict=True) for x in pair]).T
    return Case(head + body.round(4).tolist(), grids, values)


def _second_axis(rng, points):
    if rng.random() < 0.5 and points.min() > 0:
        return "Wavenumber (cm-1)", (1e7 / points).round(2)
    return rng.choice(["Pixel", "Channel", "No"]), np.arange(len(points)) + rng.integers(2)


def second_column(rng):
    points, values, name = _spectra(rng)
    title, axis = _second_axis(rng, points)
    table = [["Wavelength", *points], [title, *axis]]
    table = table[:: rng.choice([1, -1]) if "Wave" not in title else 1]
    table += [["Dark", *rng.integers(98, 103, len(points))]] * (headed := rng.random() < 0.7)
    table += [[name(k), *x] for k, x in enumerate(values)]
    return Case(list(zip(*table, strict=True))[not headed :], [points], values)


def second_row(rng):
    points, values, name = _spectra(rng, 3)
    title, axis = _second_axis(rng, points)
    table = [["Wavelength", *points], [title, *axis]]
    table = table[:: rng.choice([1, -1]) if "Wave" not in title else 1]
    return Case(table + [[name(k), *x] for k, x in enumerate(values)], [points], values)


def blocks(rng):
    points, values, name = _spectra(rng, 2)
    rows, kind = [], rng.integers(4)
    for k, row in enumerate(values):
        rows += [[[f"Title: {name(k)}"], ["nm", "Abs"]], [["nm", name(k)]], [[]], []][kind]
        rows += np.c_[points, row].tolist()
    return Case(rows, [points], values)


def wide(rng):
    points, values, name = _spectra(rng, 3)
    rows = [[name(k), round(rng.normal(), 2), *x] for k, x in enumerate(values)]
    return Case([["id", "fat", *points], *rows], [points], values)


def wide_map(rng):
    points, values, _ = _spectra(rng, 4)
    rows = [[k // 2 * 0.5, k % 2 * 0.5, *x] for k, x in enumerate(values)]
    return Case([[*[["X", "Y"], ["", ""]][rng.integers(2)], *points], *rows], [points], values)


def long_map(rng):
    points, values, _ = _spectra(rng, 4)
    rows = [
        [k // 2 * 0.5, k % 2 * 0.5, t, x]
        for k, row in enumerate(values)
        for t, x in zip(points, row, strict=True)
    ]
    return Case([["#X", "#Y", "#Wave", "#Intensity"]] * rng.integers(2) + rows, [points], values)


LAYOUTS = [
    columns,
    bare_columns,
    pairs,
    second_column,
    second_row,
    blocks,
    wide,
    wide_map,
    long_map,
]


def write(case, rng, path):
    """Save a case between random settings and notes, with random marks."""
    separator, decimal = MARKS[rng.integers(len(MARKS))]
    style = rng.choice(["{:.10g}", "{:.4f}", "{:.9E}"])

    def spelt(cell):
        if not isinstance(cell, str):
            return style.format(cell).replace(".", decimal)
        return f'"{cell}"' if separator == " " and (" " in cell or not cell) else cell

    above = [SETTINGS[k] for k in rng.permutation(len(SETTINGS))[: rng.choice([0, 1, 3, 12])]]
    lines = [separator.join(x) for x in above]
    ending = rng.choice(["", "", separator])
    lines += [separator.join(map(spelt, x)) + ending * bool(x) for x in case.rows]
    lines += [separator.join(x) for x in LOG * rng.choice([0, 0, 1, 20])]
    text = rng.choice(["\n", "\r\n"]).join([*lines, ""])
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def holds(table, case):
    """Tell whether a table has one column of curves, which are those of a case."""
    found = [x.array for _, x in table.items() if hasattr(x.array, "argument_names")]
    if len(found) != 1 or len(found[0]) != len(case.values):
        return False
    for k, expected in enumerate(case.values):
        one, points = found[0][k], case.points[k % len(case.points)]
        if isinstance(one, FDataGrid):
            seen = np.c_[one.grid_points[0], one.data_matrix[0]]
        else:
            seen = np.c_[one.points, one.values]
        seen, true = seen[~np.isnan(seen[:, 1])], np.c_[points, expected]
        seen, true = (x[np.argsort(x[:, 0])] for x in (seen, true))
        if seen.shape != true.shape or not np.allclose(seen, true):
            return False
    return True


def outcome(layout, seed, path):
    """Return whether a random file is read "right", "refused", "warned" of or read "wrong"."""
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    write(case := layout(rng), rng, path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            table = read_curves(path, **case.options)
        except ValueError:
            return "refused"
    return "right" if holds(table, case) else "warned" if caught else "wrong"
