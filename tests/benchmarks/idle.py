"""Cross every response with weights, dependence and rare events, where no predictor acts."""

import warnings

import numpy as np

from tests.benchmarks import report
from tests.idle import CELLS, idle_study

# No seed from here on took part in designing the estimators.
FIRST_SEED = 70_000
FIGURES = ["Select", "Curves rejected", "Group rejected", "Group covered"]


def run(response, rows, seed):
    model, X, y, options = idle_study(response, rows, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        rejected = model.fit(X, y, **options).significance(X, y)["p_value"] <= 0.05
    table = model.coef_table().query("predictor == 'group'")
    covered = np.mean((table["lower"] <= 0) & (table["upper"] >= 0))
    found = bool(model.selected_), rejected.iloc[:-1].mean(), rejected.iloc[-1], covered
    return {"Response": response, "Rows": rows} | dict(zip(FIGURES, found, strict=True))


def main():
    parser = report.options(__doc__)
    parser.add_argument("--runs", type=int, default=100, help="seeds for each cell")
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="the first seed")
    parser.add_argument("--match", nargs="+", default=[""], help="words in the cells to run")
    args = parser.parse_args()
    cells = [x for x in CELLS if any(word in ", ".join(x) for word in args.match)]
    seeds = range(args.first, args.first + (1 if args.quick else args.runs))
    runs = report.run_all(args, run, [(*x, seed) for x in cells for seed in seeds], "idle")
    table = 100 * runs.groupby(["Response", "Rows"], sort=False).mean()
    report.write_table(args, "idle", table.round(1).reset_index())


if __name__ == "__main__":
    main()
