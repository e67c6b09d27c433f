"""
Spectra: from files to a checked calibration
============================================

An instrument has written a file for each of 215 samples of meat, and a laboratory has measured
their fat. We want to predict fat from the spectrum, know how well that works, and be told when it
will not. The data are from Tecator AB (Borggaard and Thodberg, 1992), here through sktime.
"""

# sphinx_gallery_thumbnail_number = 1
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cross_decomposition import PLSRegression
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GridSearchCV, KFold
from sktime.datasets import load_tecator

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import read_curves
from sofia_fda.plotting import plot_check, plot_curves

# %%
# Read the files
# --------------
# You would start from your instrument's folder. We first write one.

spectra, fat = load_tecator(return_type="numpy2d")
lab = pd.Series(fat, [f"meat {k:03}" for k in range(215)], float, "fat (%)")
with tempfile.TemporaryDirectory() as folder:
    for name, spectrum in zip(lab.index, spectra, strict=True):
        table = {"wavelength (nm)": np.linspace(850, 1050, 100), "absorbance": spectrum}
        pd.DataFrame(table).to_csv(Path(folder, f"{name}.csv"), index=False)
    X = read_curves(folder).set_axis(["absorbance"], axis=1)

y = lab.loc[X.index]
figure = plot_curves(X, y)

# %%
# Fit
# ---
# The last 43 samples are the set's own test rows. The samples come in runs of rising fat, which
# look like a time series, so we say that they are independent.

train, test = slice(172), slice(172, None)
model = SOFIARegressor(errors="independent").fit(X[train], y[train])
for term in model.terms_.itertuples():
    print(f"{term.share:.0%} of the fit, {term.kind}: {term.description}")

# %%
# The fit has found that fat is not linear in the spectrum. We compare it with the linear model, and
# with partial least squares (PLS), which is the usual tool for spectra and needs tuning.

linear = SOFIARegressor(errors="independent", effects="linear").fit(X[train], y[train])
folds = KFold(5, shuffle=True, random_state=0)
pls = GridSearchCV(PLSRegression(), {"n_components": range(1, 26)}, cv=folds)
predictions = {
    "PLS": pls.fit(spectra[train], y[train]).predict(spectra[test]),
    "Linear": linear.predict(X[test]),
    "Default": model.predict(X[test]),
}
for name, predicted in predictions.items():
    print(f"{name}: RMSE {root_mean_squared_error(y[test], predicted):.1f} points of fat")

# %%
# The further term cuts the error to about a quarter.
#
# Which wavelengths do I need?
# ----------------------------
# A cheaper instrument would measure only a part of the spectrum. A coefficient cannot say which,
# since it swings up and down to cancel the spectrum's height. ``ablation`` tries each fifth alone,
# and the spectrum without it. We ask the linear model, which is quicker.

table = linear.ablation(X[train], y[train], windows=5, cv=3)
axes = table.set_index(["start", "end"]).rename(int)[["alone", "without"]].plot.bar(rot=0)
axes.axhline(table.attrs["all"], color="black", linewidth=1, label="whole spectrum")
axes.legend(ncols=3, frameon=False)
labels = axes.set(ylim=(0, 7), xlabel="Window (nm)", ylabel="Held-out RMSE (points of fat)")

# %%
# The 40 nm on either side of 930 nm, where fat absorbs, do nearly as well as the whole spectrum.
#
# Will it notice a bad measurement?
# ---------------------------------
# We spoil two test spectra: one gets a spike, and the other a wavelength axis that is 4 nm off.
# Both would still get a prediction. ``check`` gives them tiny p-values. A few healthy
# rows in a hundred are marked too, but only just.

new = X[test].copy()
values = new["absorbance"].array.data_matrix[..., 0].copy()
values[0, 40] += 0.05
values[1] = np.append(values[1, 2:], values[1, -2:])
new["absorbance"] = new["absorbance"].array.copy(data_matrix=values)
print(model.check(new).query("unusual")[["p_value", "reason"]].round(3).to_string())
figure = plot_check(model, new)

# %%
# Hand it on
# ----------
# Given the test rows, the report says how well they are predicted. It notices that eight of them
# are copies of training spectra, and leaves those out.

model.report(X[test], y[test], "calibration.html")
