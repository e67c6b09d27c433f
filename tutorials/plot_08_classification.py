"""
Which sensors tell activities apart?
====================================

A smart watch recorded six motion sensors for ten seconds while four students stood,
walked, ran or played badminton. These are the BasicMotions data of the UEA archive, here
through sktime.
"""

import numpy as np
import pandas as pd
from scipy.signal import periodogram
from sktime.datasets import load_basic_motions

from sofia_fda import SOFIAClassifier
from sofia_fda.preprocessing import as_frame

SENSORS = [f"{kind} {axis}" for kind in ("accelerometer", "gyroscope") for axis in "xyz"]


def load(split):
    """Return each sensor's log spectrum, and the activities."""
    signals, labels = load_basic_motions(split=split, return_type="numpy3d")
    hertz, power = periodogram(signals, fs=10)
    return as_frame(np.log(power[..., 1:]), hertz[1:], names=SENSORS), labels


# %%
# A recording starts at any moment of a stride, so its raw values say little to a linear
# model. Its spectrum does not depend on the start, and is a curve too.

(X, y), (X_test, y_test) = load("train"), load("test")
model = SOFIAClassifier().fit(X, y)
print("Selected:", model.selected_)
print(f"Accuracy on {len(y_test)} new recordings: {model.score(X_test, y_test):.0%}")

# %%
# The classes share their sensors, and each has a coefficient of its own. Power at a frequency
# where it is positive favours that class over the others. With ten recordings of each, the
# bands are wide, so we leave them out.

figure = model.plot(level=None)
_ = figure.supxlabel("Frequency (Hz)")

# %%
# Each row below is a true activity, with the mean probabilities given to its new recordings.

chances = pd.DataFrame(model.predict_proba(X_test), columns=model.classes_)
print(chances.groupby(y_test).mean().round(2))
