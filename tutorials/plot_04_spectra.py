"""
How much fat is in this meat?
=============================

The Tecator data hold the near-infrared spectra of 215 samples of meat, and their fat
content. They come from Tecator AB (Borggaard and Thodberg, 1992), here through sktime.
"""

import numpy as np
from sklearn.linear_model import RidgeCV
from sklearn.metrics import root_mean_squared_error
from sktime.datasets import load_tecator

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_residuals
from sofia_fda.preprocessing import as_frame

(train, fat), (test, test_fat) = (
    load_tecator(split=split, return_type="numpy3d") for split in ("train", "test")
)
fat, test_fat = fat.astype(float), test_fat.astype(float)
wavelengths = np.linspace(850, 1050, 100)
X, X_test = (as_frame(x, wavelengths, names=["Absorbance"]) for x in (train, test))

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
# wavelengths. Read it by region, and not peak by peak.

figure = model.plot()
figure.set_size_inches(7, 3)
_ = figure.axes[0].set_xlabel("Wavelength (nm)")

# %%
# Residuals are worth a look, since absorbance is known not to be quite linear in fat, and
# the intervals take the model to be right.

figure = plot_residuals(model, X_test, test_fat)
lower, upper = model.predict_interval(X_test, level=0.9).T
print(f"90% intervals hold {np.mean((lower < test_fat) & (test_fat < upper)):.0%} of the test set")
