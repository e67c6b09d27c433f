"""The effects of stored models, of which their own files kept only the upper limits.

``effects.json`` has them as the last release found them, by running this file in its folder.
"""

import gzip
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np


def models(stored):
    """Yield each SOFIA estimator of a file, with a name."""
    for name, entry in stored.items():
        for part, own in entry.items() if isinstance(entry, dict) else [("", entry)]:
            if hasattr(model := own[0] if isinstance(own, tuple) else own, "coef_table"):
                yield f"{name} {part}".strip(), model


def effects(stored):
    """Return each model's estimates and standard errors, for its numbers and half of each curve."""
    found = {}
    for name, model in models(stored):
        curves = {x: [(0, 0.5)] for x in model.kernels_}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found[name] = model.coef_table(curves)[["estimate", "std_error"]].to_numpy().T
    return found


if __name__ == "__main__":
    found = {}
    for file in sorted(Path(sys.argv[1]).glob("format_[1-5].pickle.gz")):
        each = effects(pickle.loads(gzip.decompress(file.read_bytes())))
        found[file.name] = {
            name: np.vectorize(lambda x: float(f"{x:.9g}"))(x).tolist() for name, x in each.items()
        }
    Path(sys.argv[1], "effects.json").write_text(json.dumps(found) + "\n")
