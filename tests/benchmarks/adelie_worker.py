"""Runs adelie on request. ``speed.py`` starts it with the Python of adelie's own venv.

Each line of standard input names a file of arrays, and each line of standard output
gives the seconds that the fit took. The coefficients go back into a file.
"""

import sys
import time

import adelie
import numpy as np

FAMILIES = {
    "squared": lambda y: (adelie.glm.gaussian if y.ndim == 1 else adelie.glm.multigaussian)(y),
    "logistic": adelie.glm.binomial,
    "poisson": adelie.glm.poisson,
    "multinomial": adelie.glm.multinomial,
    "cox": lambda y: adelie.glm.cox(0 * y[:, 0], *y.T.copy(), tie_method="breslow"),
}

for line in sys.stdin:
    mode, tol, file = line.rstrip("\n").split(" ", 2)
    data = np.load(file)
    Z, sizes = np.asfortranarray(data["Z"]), data["sizes"]
    glm = FAMILIES[str(data["loss"])](data["y"])
    options = {
        "glm": glm,
        "groups": np.cumsum(sizes) - sizes,
        "penalty": np.ones(len(sizes)),
        "n_threads": 1,
    }
    # adelie averages its loss over the outputs, and we add it up.
    outputs = glm.y.shape[1:] if glm.is_multi else ()
    alphas = data["alphas"] / np.prod(outputs)
    start = time.perf_counter()
    if mode == "cv":
        ratio = alphas[-1] / alphas[0]
        adelie.cv_grpnet(
            Z, n_folds=5, lmda_path_size=len(alphas), min_ratio=ratio, seed=0, **options
        )
        seconds = time.perf_counter() - start
    else:
        state = adelie.grpnet(
            Z,
            lmda_path=alphas,
            intercept=False,
            tol=float(tol),
            irls_tol=100 * float(tol),
            max_iters=10**7,
            early_exit=False,
            progress_bar=False,
            **options,
        )
        seconds = time.perf_counter() - start
        np.save(f"{file}.npy", state.betas.toarray().reshape(-1, Z.shape[1], *outputs))
    print("seconds", seconds, flush=True)
