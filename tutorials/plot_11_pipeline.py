"""
Pipelines: should skfda prepare the curves first?
=================================================

Spectra are often differentiated before a fit, which removes the shifts and tilts that come from
the instrument. Does that help here? We try it inside a pipeline, so that cross-validation can
answer. The data are the spectra of meat from Tecator AB (Borggaard and Thodberg, 1992), here
through sktime.
"""

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.preprocessing.smoothing import BasisSmoother
from skfda.representation.basis import BSplineBasis
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.datasets import load_tecator

from sofia_fda import SOFIAPipeline, SOFIARegressor
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import ColumnwiseTransformer, as_frame

spectra, fat = load_tecator(return_type="numpy3d")
curves = FDataGrid(spectra[:, 0], np.linspace(850, 1050, 100), argument_names=["nm"])
X, y = as_frame({"absorbance": curves}), pd.Series(fat, dtype=float, name="fat (%)")

# %%
# skfda's transformers take one ``FData``. ``ColumnwiseTransformer`` gives each column of a
# DataFrame its own copy of them. This one fits splines, and takes their second derivative.

splines = BasisSmoother(BSplineBasis((850, 1050), n_basis=30, order=6), return_basis=True)
differentiate = FunctionTransformer(lambda x: x.derivative(order=2))
prepare = ColumnwiseTransformer(make_pipeline(splines, differentiate))

both = {"As measured": curves, "Second derivative": prepare.fit_transform(X)["absorbance"]}
figure = plot_curves(both, y)

# %%
# Let cross-validation choose
# ---------------------------
# The estimators work wherever scikit-learn's do. We compare four pipelines on the training rows:
# with and without the derivative, and with and without nonlinear effects.

pipeline = SOFIAPipeline([("prepare", prepare), ("fit", SOFIARegressor(errors="independent"))])
options = {"prepare": ["passthrough", prepare], "fit__effects": ["linear", "nonlinear"]}
folds = KFold(5, shuffle=True, random_state=0)
search = GridSearchCV(pipeline, options, scoring="neg_root_mean_squared_error", cv=folds)
search.fit(X[:172], y[:172])

errors = -search.cv_results_["mean_test_score"].reshape(2, 2)
table = pd.DataFrame(errors, ["linear", "nonlinear"], list(both))
figure, axes = plt.subplots(figsize=(5, 3.4), layout="constrained")
table.plot.bar(ax=axes, rot=0, xlabel="Effect", ylabel="Held-out RMSE (% fat)", ylim=(0, 4))
error = root_mean_squared_error(y[172:], search.predict(X[172:]))
print(f"The best pipeline on the 43 test rows: RMSE {error:.1f}")

# %%
# A derivative is a linear operation, so it gives a linear model nothing new, and changes little.
# But once the shifts are gone, the depth of the trough at 930 nm stands alone, and a nonlinear
# effect can follow it. The two steps together more than halve the error.
#
# A ``SOFIAPipeline``, which ``sofia_fda.make_pipeline`` also makes, keeps the model's own calls. So
# the winner gives intervals for raw spectra.

lower, upper = search.best_estimator_.predict_interval(X[172:]).T
print(f"90% intervals hold {np.mean((lower <= y[172:]) & (y[172:] <= upper)):.0%} of the test rows")
