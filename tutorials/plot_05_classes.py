"""
Classes: which sensors tell activities apart?
=============================================

A smart watch recorded six motion sensors for ten seconds while four students stood, walked, ran
or played badminton. These are the BasicMotions data of the UEA archive (Bagnall and others, 2018),
here through sktime.
"""

# sphinx_gallery_thumbnail_number = 3
import numpy as np
import pandas as pd
from scipy.signal import periodogram
from sktime.datasets import load_basic_motions

from sofia_fda import SOFIAClassifier
from sofia_fda.plotting import plot_curves, plot_predictions
from sofia_fda.preprocessing import as_frame

SENSORS = [f"{kind} {axis}" for kind in ("accelerometer", "gyroscope") for axis in "xyz"]
signals, labels = load_basic_motions(split="train", return_type="numpy3d")
y = pd.Series(labels, name="activity")
seconds = pd.Index(np.arange(100) / 10, name="Time (s)")
figure = plot_curves(as_frame(signals[::5], seconds, names=SENSORS), labels[::5], SENSORS[:2])

# %%
# A recording starts at any moment of a stride, so its value at a given second says little. Its
# spectrum does not depend on the start, and is a curve too.


def spectra(signals):
    """Return the log of each sensor's power, by frequency."""
    hertz, power = periodogram(signals, fs=10)
    grid = pd.Index(hertz[1:], name="Frequency (Hz)")
    return as_frame(np.log(power[..., 1:]), grid, names=SENSORS)


X = spectra(signals)
figure = plot_curves(X, y, SENSORS[:2])

# %%
# Fit and test
# ------------
# There are only ten recordings of each activity to learn from, and as many to test on. We keep the
# effects linear, so that the coefficients below are the whole model.

new_signals, y_new = load_basic_motions(split="test", return_type="numpy3d")
X_new = spectra(new_signals)
model = SOFIAClassifier(effects="linear").fit(X, y)
print("Selected:", model.selected_)
print(f"Accuracy on {len(y_new)} new recordings: {model.score(X_new, y_new):.0%}")
figure = plot_predictions(model, X_new, y_new)

# %%
# The classes share their sensors, and each class has a coefficient of its own. Power at a
# frequency where that is positive favours the class over the others. With so few recordings the
# bands are wide, and would hide the lines, so we leave them out.

figure = model.plot(level=None)

# %%
# Is this *the* sensor?
# ---------------------
# No. All six move with the wrist, and forty recordings are easy to separate, so the selection is
# only the smallest of many models that would do. ``ablation`` would try each by itself. If you just
# want to predict, keep them all.

everything = SOFIAClassifier(effects="linear", select=False).fit(X, y)
print(f"Accuracy with all six sensors: {everything.score(X_new, y_new):.0%}")
