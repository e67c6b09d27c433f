"""Fits aeon's MiniRocket with ridge. ``black_boxes.py`` runs it with the Python of aeon's own venv.

Its argument names a file of arrays, to which it adds the predictions and the seconds of the fit.
"""

import sys
import time

import numpy as np
from aeon.classification.convolution_based import MiniRocketClassifier
from aeon.regression.convolution_based import MiniRocketRegressor

data = dict(np.load(sys.argv[1]))
model = (MiniRocketClassifier if data["labels"] else MiniRocketRegressor)(random_state=0)
model.fit(data["train"][:20], data["y"][np.arange(20) * len(data["y"]) // 20])  # It compiles.
start = time.perf_counter()
model.fit(data["train"], data["y"])
seconds = time.perf_counter() - start
np.savez(sys.argv[1], predictions=model.predict(data["test"]), seconds=seconds)
