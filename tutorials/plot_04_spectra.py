"""
How much fat is in this meat?
=============================

The Tecator data hold the near-infrared spectra of 215 samples of meat, and their fat
content. They come from Tecator AB (Borggaard and Thodberg, 1992), here through sktime.
"""

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.linear_model import RidgeCV
from sklearn.metrics import root_mean_squared_error
from sktime.datasets import load_tecator

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_curves, plot_residuals

(train, fat), (test, test_fat) = (
    load_tecator(split=split, return_type="numpy3d") for split in ("train", "test")
)
fat, test_fat = (pd.Series(x, dtype=float, name="fat (%)") for x in (fat, test_fat))
axis = {"grid_points": np.linspace(850, 1050, 100), "argument_names": ["Wavelength (nm)"]}
X, X_test = ({"Absorbance": FDataGrid(x[:, 0], **axis)} for x in (train, test))
figure = plot_curves(X, fat)
figure.set_size_inches(7, 3)

# %%
# The spectra are smooth and nearly parallel, and the fat shows in their fine detail. The
# paper's protocol has five smooth basis functions, and misses it. The default also tries
# rougher kernels, and keeps the one with the best evidence.
#
# The file lists the samples in runs of rising fat, so neighbouring rows look like a time
# series. We say that they are independent, or the fit would warn of that.

model = SOFIARegressor(errors="independent").fit(X, fat)
predictions = {
    "default": model.predict(X_test),
    "as published": SOFIARegressor.as_published().fit(X, fat).predict(X_test),
    "tuned ridge": RidgeCV(np.logspace(-8, 2, 30)).fit(train[:, 0], fat).predict(test[:, 0]),
}
for name, predicted in predictions.items():
    print(f"{name}: RMSE {root_mean_squared_error(test_fat, predicted):.1f} points of fat")
print("Kernel:", model.kernel_)

# %%
# The coefficient swings quickly, which amounts to taking differences between neighbouring
# wavelengths. So read it by region, and not peak by peak. The plot averages it over a window
# that the data support, and shades where the effect is clear. Fat absorbs near 930 nm.

figure = model.plot()
figure.set_size_inches(7, 3)
print(model.coef_table().round().to_string())

# %%
# Residuals are worth a look, since absorbance is known not to be quite linear in fat, and
# the intervals take the model to be right.

figure = plot_residuals(model, X_test, test_fat)
lower, upper = model.predict_interval(X_test, level=0.9).T
print(f"90% intervals hold {np.mean((lower < test_fat) & (test_fat < upper)):.0%} of the test set")
