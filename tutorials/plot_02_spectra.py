"""
Spectra: which wavelengths show the fat?
========================================

A spreadsheet holds the near-infrared spectra of 215 samples of meat, and their fat content. We
read it, predict the fat, and find the wavelengths that carry it. The data are from Tecator AB
(Borggaard and Thodberg, 1992), here through sktime.
"""

# sphinx_gallery_thumbnail_number = 2
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import RidgeCV
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GridSearchCV, KFold
from sktime.datasets import load_tecator

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import read_curves
from sofia_fda.plotting import plot_curves, plot_residuals

# %%
# Read the spreadsheet
# --------------------
# You would start from your instrument's file. We first write one as such a file looks: a row
# for each sample, and a column for each wavelength.

spectra, fat = load_tecator(return_type="numpy3d")
headers = [f"absorbance {x:.1f} nm" for x in np.linspace(850, 1050, 100)]
sheet = pd.DataFrame(spectra[:, 0], columns=headers).rename("meat {}".format)
sheet.insert(0, "fat (%)", fat.astype(float).round(1))

with tempfile.TemporaryDirectory() as folder:
    sheet.to_excel(Path(folder, "meat.xlsx"), index_label="sample")
    X = read_curves(Path(folder, "meat.xlsx"), index_col="sample")
print(X.head(3))

# %%
# The hundred columns have become one curve, whose axis is in nanometres.

y = X.pop("fat (%)")
figure = plot_curves(X, y)

# %%
# Predict
# -------
# The last 43 samples are the set's own test rows. The file lists the samples in runs of rising
# fat, so neighbouring rows look like a time series. We say that they are independent, or the fit
# would warn of that.
#
# Ridge regression and partial least squares (PLS) are the usual tools for spectra, and both need
# tuning.

train, test, values = slice(172), slice(172, None), spectra[:, 0]
model = SOFIARegressor(errors="independent").fit(X[train], y[train])
folds = KFold(5, shuffle=True, random_state=0)
peers = {
    "Ridge": RidgeCV(np.logspace(-8, 2, 30)),
    "PLS": GridSearchCV(PLSRegression(), {"n_components": range(1, 26)}, cv=folds),
}
predictions = {"SOFIA": model.predict(X[test])}
predictions |= {k: x.fit(values[train], y[train]).predict(values[test]) for k, x in peers.items()}
for name, predicted in predictions.items():
    print(f"{name}: RMSE {root_mean_squared_error(y[test], predicted):.1f} points of fat")

# %%
# Which wavelengths do I need?
# ----------------------------
# SOFIA predicts as well as the better of the two. A cheaper instrument would measure only a part
# of the spectrum, so we try each fifth alone, and the spectrum without it, on held-out samples.

table = model.ablation(X[train], y[train], windows=5)
axes = table.set_index(["start", "end"]).rename(int)[["alone", "without"]].plot.bar(rot=0)
axes.axhline(table.attrs["all"], color="black", linewidth=1, label="whole spectrum")
axes.legend(ncols=3, frameon=False)
labels = axes.set(ylim=(0, 6), xlabel="Window (nm)", ylabel="Held-out RMSE (points of fat)")

# %%
# Three windows each do nearly as well alone as the whole spectrum, and none is needed beside the
# others. The coefficient could not have told us that. It swings up and down to cancel the height
# of the spectrum, and any shaded region only says where its sign is clear.

figure = model.plot()
figure.set_size_inches(5.5, 3.4)

# %%
# Heed the warning
# ----------------
# The fit warned of a pattern in its residuals, and they do bend: both lean and fat samples are
# predicted too high.

figure = plot_residuals(model, X, y)

# %%
# ``effects="auto"`` lets the data choose other kinds of effect, which cuts the error to a quarter.

model = SOFIARegressor(errors="independent", effects="auto").fit(X[train], y[train])
print(f"RMSE {root_mean_squared_error(y[test], model.predict(X[test])):.1f} points of fat")
print(*model.terms_["description"], sep="\n")
