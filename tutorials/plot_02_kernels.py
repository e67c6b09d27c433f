"""
What does the kernel decide?
============================

The kernel says which coefficients are plausible: smooth ones, rough ones or periodic
ones. Its eigenfunctions are the basis that they are written in.
"""

import matplotlib.pyplot as plt
import numpy as np
from skfda import FDataGrid

from sofia_fda import KernelEigenBasis, SOFIARegressor, paper_kernel
from sofia_fda.plotting import plot_kernel

# %%
# The penalty divides each squared coordinate by its eigenvalue. The Gaussian kernel's
# eigenvalues fall so fast that five functions hold 99% of their sum. The exponential
# kernel's fall slowly, so it has many functions and lets wiggles through.

for name, parameter in ("gaussian", 8), ("exponential", 2):
    basis = KernelEigenBasis(paper_kernel(name, parameter), domain_range=(0, 24))
    plot_kernel(basis).suptitle(f"{name}: {basis.n_basis} functions")

# %%
# ``KernelEigenBasis`` is an skfda basis like any other. Here it smooths two days of hourly
# readings, and gives their derivatives.

rng = np.random.default_rng(0)
hours = np.arange(49.0)
readings = FDataGrid(rng.normal(size=(80, 49)), hours)
smooth = readings.to_basis(KernelEigenBasis(paper_kernel("gaussian", 8)))
print(smooth.derivative()(12.0)[:3].ravel())

# %%
# A periodic coefficient
# ----------------------
# Suppose that the effect depends only on the time of day. A kernel sees the domain mapped
# to [0, 1], so one day of two is a period of 0.5.

truth = np.exp(2 * np.cos(2 * np.pi * (hours - 8) / 24)) / 7
y = np.trapezoid(readings.data_matrix[..., 0] * truth, hours) + 1.5 * rng.normal(size=80)

kernels = {"auto": "auto", "periodic": paper_kernel("periodic", 1, period=0.5)}
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for panel, (name, kernel) in zip(axes, kernels.items(), strict=True):
    model = SOFIARegressor(kernel=kernel).fit(readings, y)
    model.plot(axes=panel, window=None, mark_regions=False)
    panel.plot(hours, truth, "k--")
    error = np.sqrt(np.mean((model.coef_[0](hours).ravel() - truth) ** 2))
    panel.set(title=f"{name}: error {error:.2f}", xlabel="Hour")

# %%
# The periodic kernel learns from both days at once, so its band is narrower and it comes
# closer to the truth (dashed). If you are unsure, give a list of kernels and let the
# evidence choose.

candidates = [paper_kernel("matern52", 50), kernels["periodic"]]
print(SOFIARegressor(kernel=candidates).fit(readings, y).kernel_)
