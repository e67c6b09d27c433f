"""Run the scorecard, compare it with the recorded one, and record it if all of it was run."""

import os

import pandas as pd

from tests.benchmarks import report
from tests.benchmarks.scorecard import figures, real, simulated

SEEDS, QUICK_SEEDS = 6, 1
RECORD = report.RESULTS / "scorecard_runs.csv"


def main():
    parser = report.options(__doc__)
    parser.add_argument("--match", nargs="+", help="run only the cells that have such a word")
    parser.add_argument("--peers", action="store_true", help="first tune ridge and PLS again")
    args = parser.parse_args()
    seeds, words = range(QUICK_SEEDS if args.quick else SEEDS), args.match or [""]
    cells = [x for x in simulated.CELLS if any(word in ", ".join(x) for word in words)]
    names = real.QUICK if args.quick else real.SETS
    sets = [(x,) for x in names if any(word in f"real, {x}" for word in words)]
    if "SOFIA_FDA_DATA" not in os.environ:
        print("The real sets are left out, since SOFIA_FDA_DATA names no folder.")
        sets = []
    if args.peers:
        errors = report.run_all(args, real.peer_run, [(x,) for x in real.SETS], "peers")
        errors.to_csv(real.PEERS, index=False)

    cases = [(*cell, seed) for cell in cells for seed in seeds]
    made = report.run_all(args, simulated.run, cases, "simulated")
    runs = pd.concat([made, report.run_all(args, real.run, sets, "real")])
    if RECORD.exists():
        changes = pd.DataFrame(figures.changes(runs, pd.read_csv(RECORD)))
        print(f"\nAgainst the record\n{changes.to_string(index=False)}")
    args.quick |= bool(args.match) or not sets  # A part must not replace the record.
    report.write_table(args, "scorecard_cells", figures.by_cell(runs))
    report.write_table(args, "scorecard", figures.scorecard(runs))
    if folder := report.folder(args):
        runs.to_csv(folder / RECORD.name, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
