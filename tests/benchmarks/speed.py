"""Time paths and whole fits beside adelie, on one thread and in one run.

adelie needs numpy 1, so it runs in a virtual environment of its own, which this script
makes unless --adelie names the Python of one.
"""

import os
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.gaussian_process.kernels import RBF, Matern
from threadpoolctl import threadpool_limits

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.solvers import group_lasso_path
from tests import real_data
from tests.benchmarks import report
from tests.benchmarks.costs import timed
from tests.problems import largest_gap, scores_problem, with_response

# Beyond this many seconds, adelie is timed once. On other losses it then keeps its gap.
PATIENCE = 10


def adelie_python():
    home = Path(__file__).parents[2] / ".venv-adelie"
    python = home / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not home.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "adelie", "numpy<2"], check=True)
    return python


class Adelie:
    def __init__(self, python, scratch):
        self.file = Path(scratch) / "problem.npz"
        self.process = subprocess.Popen(
            [python, Path(__file__).with_name("adelie_worker.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )

    def load(self, Z, y, sizes, alphas, loss="squared"):
        np.savez(self.file, Z=Z, y=y, sizes=sizes, alphas=alphas, loss=loss)

    def run(self, mode, tol=0):
        print(mode, tol, self.file, file=self.process.stdin, flush=True)
        for line in self.process.stdout:
            if line.startswith("seconds"):
                return float(line.split()[1])
        raise RuntimeError("adelie stopped. Check that its Python can import it.")

    @property
    def coefs(self):
        return np.load(f"{self.file}.npy")


def path_row(name, problem, loss, adelie, repeats):
    adelie.load(*problem, loss)
    for tol in 1e-13, 1e-14, 1e-15, 1e-16:
        slow = (seconds := adelie.run("path", tol)) > PATIENCE
        if (their_gap := largest_gap(*problem, adelie.coefs, loss)) <= 1e-6:
            break
        if slow and loss != "squared":
            break
    solve = partial(group_lasso_path, *problem, loss=loss)
    gap = largest_gap(*problem, solve().coefs, loss)
    times = [(timed(solve), seconds if slow else adelie.run("path", tol)) for _ in range(repeats)]
    ours, theirs = np.median(times, axis=0)
    Z = problem[0]
    y = np.ones(len(Z))
    return {
        "Problem": name,
        "Ours (ms)": f"{1000 * ours:.0f}",
        "Gap": f"{gap:.1e}",
        "adelie (ms)": f"{1000 * theirs:.0f}",
        "Its gap": f"{their_gap:.1e}",
        "Speed-up": f"{theirs / ours:.1f}",
        "100 passes (ms)": f"{1000 * timed(lambda: [y @ Z for _ in range(100)]):.0f}",
    }


def fit_row(name, model, data, adelie, repeats):
    model.fit(data.X, data.y)
    times = [(timed(lambda: model.fit(data.X, data.y)), adelie.run("cv")) for _ in range(repeats)]
    ours, theirs = np.median(times, axis=0)
    return {
        "Fit": name,
        "Ours (s)": f"{ours:.2f}",
        "cv_grpnet (s)": f"{theirs:.2f}",
        "Ratio": f"{ours / theirs:.2f}",
    }


def paper(correlation=0):
    return make_sofia_simulation(500, 700, 10, snr=1, correlation=correlation, random_state=0)


def smooth_problem(data):
    return scores_problem(data.X, data.y, RBF(0.25), 0.05)


def other_problems():
    """Yield the paper's design with other responses. Its ten active blocks act on each output."""
    problem = Z, _, sizes, _ = smooth_problem(paper())
    active = Z[:, : sizes[:10].sum()]
    signals = active @ np.random.default_rng(0).normal(size=(active.shape[1], 4))
    names = "Logistic", "Poisson", "Multinomial", "Cox"
    for name, loss in [*((x, x.lower()) for x in names), ("Four responses", "squared")]:
        yield name, with_response(problem, signals, loss), loss


def paths(adelie, repeats):
    rough = Matern(1, nu=0.5)
    cases = [
        ("Paper's design", smooth_problem(paper()), "squared"),
        ("Correlated 0.8", smooth_problem(paper(0.8)), "squared"),
        ("Sugar", scores_problem(*real_data.sugar(), rough, 0.001), "squared"),
        ("Appliances", scores_problem(*real_data.appliances(), rough, 0.001), "squared"),
    ]
    return [path_row(*case, adelie, repeats) for case in cases]


def losses(adelie, repeats):
    return [path_row(*case, adelie, repeats) for case in other_problems()]


def fits(adelie, repeats):
    adelie.load(*smooth_problem(data := paper()))
    cases = [
        ("as_published(max_selected=20)", SOFIARegressor.as_published(max_selected=20)),
        ("Default", SOFIARegressor()),
    ]
    return [fit_row(name, x, data, adelie, repeats) for name, x in cases]


def main():
    parts = {x.__name__: x for x in (paths, losses, fits)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--adelie", type=Path, help="a Python that has adelie")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        adelie = Adelie(args.adelie or adelie_python(), scratch)
        with adelie.process:
            for part in args.only:
                rows = parts[part](adelie, 1 if args.quick else 5)
                report.write_table(args, f"speed_{part}", rows)
    report.write_table(args, "machine", [report.machine()])


if __name__ == "__main__":
    main()
