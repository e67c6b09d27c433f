"""
Kernels: what if I know the coefficient's shape?
================================================

A kernel says which coefficients are plausible: smooth ones, rough ones or periodic ones. By
default the data choose how smooth. But if you know more, the kernel is where to say it. Here each
of 80 simulated samples has two days of hourly readings, and their effect depends only on the time
of day.
"""

# sphinx_gallery_thumbnail_number = 5
import matplotlib.pyplot as plt
import numpy as np
from skfda import FDataGrid

from sofia_fda import KernelEigenBasis, SOFIARegressor
from sofia_fda.kernels import paper_kernel
from sofia_fda.plotting import plot_curves, plot_kernel

rng, hours = np.random.default_rng(0), np.arange(49.0)
readings = FDataGrid(rng.normal(size=(80, 49)), hours, argument_names=["Hour"])
truth = np.exp(2 * np.cos(2 * np.pi * (hours - 8) / 24)) / 7
y = np.trapezoid(readings.data_matrix[..., 0] * truth, hours) + 1.5 * rng.normal(size=80)

# %%
# A kernel is a basis
# -------------------
# Its eigenfunctions are the basis that a coefficient is written in. ``KernelEigenBasis`` is an
# skfda basis like any other, so it can also smooth curves, and give their derivatives.

smooth = readings.to_basis(KernelEigenBasis(paper_kernel("gaussian", 8)))
three = {"Readings": readings, "Smoothed": smooth, "Their slope": smooth.derivative()}
figure = plot_curves({name: x[:4] for name, x in three.items()})

# %%
# The penalty divides each squared coordinate by its eigenvalue. The Gaussian kernel's eigenvalues
# fall so fast that five functions hold 99% of their sum.

figure = plot_kernel(paper_kernel("gaussian", 8))

# %%
# The exponential kernel's fall slowly, so it has many functions, and lets wiggles through.

figure = plot_kernel(paper_kernel("exponential", 2))

# %%
# Say what you know
# -----------------
# A kernel sees the domain mapped to [0, 1], so one day of two is a period of 0.5. The periodic
# kernel learns from both days at once. Its band is narrower, and it comes closer to the truth
# (dashed).

kernels = {"auto": "auto", "periodic": paper_kernel("periodic", 1, period=0.5)}
for name, kernel in kernels.items():
    model = SOFIARegressor(kernel=kernel, effects="linear").fit(readings, y)
    error = np.sqrt(np.mean((model.coef_[0](hours).ravel() - truth) ** 2))
    figure, axes = plt.subplots(figsize=(4.2, 3), layout="constrained")
    model.plot(axes=axes, window=None, mark_regions=False)
    axes.plot(hours, truth, "k--")
    axes.title.set_text(f"{name}: error {error:.2f}")
    axes.set_ylim(-0.6, 1.5)

# %%
# If you are unsure, give a list of kernels, and the data choose.

candidates = [paper_kernel("matern52", 50), kernels["periodic"]]
print(SOFIARegressor(kernel=candidates, effects="linear").fit(readings, y).kernel_)
