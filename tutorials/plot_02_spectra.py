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
# Find the regions
# ----------------
# SOFIA predicts as well as the better of the two. It also says where the information lies, and
# how sure that is. For this question we use all the samples.

model.fit(X, y)
figure = model.plot()
figure.set_size_inches(5.5, 3.4)
print(model.coef_table().round())

# %%
# The clear regions lie around 930 nm, where fat is known to absorb. A negative region beside a
# positive one takes a difference, which cancels the height of the whole spectrum. The table's
# estimates are large because they are for one unit of absorbance, and the bump of fat is a
# few hundredths. Elsewhere the band nearly always holds zero, so do not read those peaks.
#
# Check the model
# ---------------
# The residuals bend: both lean and fat samples are predicted too high. So absorbance is not
# quite linear in fat, and
# :doc:`another tutorial <plot_11_pipeline>` gains much by allowing for that.

figure = plot_residuals(model, X, y)
