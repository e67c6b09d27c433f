"""Response curves as a matrix of coordinates, and the way back."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.basis import Basis, TensorBasis
from sklearn.gaussian_process.kernels import Matern

from .._lazy import lazy
from .._typing import Floats
from ..basis import KernelEigenBasis
from ..curves import CurveModel, Marginal, marginal_of
from ..design import CurvePredictor, Expansion, GridAxis, Observations, Resolution, Sample

# Under this kernel, the curve of least norm through some points is nearly their cubic spline.
_KERNEL = Matern(0.5, nu=1.5)
# A bound on the cost: the functions of a response's basis.
_MOST_FUNCTIONS = 200


def curves_in(y: Any) -> FData | None:
    """Return the curves that a response is, or holds as its only column."""
    if isinstance(y, pd.DataFrame) and any(isinstance(x.array, FData) for _, x in y.items()):
        if y.shape[1] > 1:
            raise ValueError("y has curves beside other columns. Fit each curve by itself.")
        y = y.iloc[:, 0]
    y = y.array if isinstance(y, pd.Series) else y
    if isinstance(y, FData) and (y.dim_domain, y.dim_codomain) != (1, 1):
        raise ValueError(
            f"y has {y.dim_domain} arguments and {y.dim_codomain} coordinates. Give curves with "
            "one of each, such as y.coordinates[0], or a table of values."
        )
    return y if isinstance(y, FData) else None


def _refuse_absent(sample: Sample) -> None:
    if sample.absent is not None:
        raise ValueError(
            f"y has no observed point in row {np.argmax(sample.absent)}. Drop that row."
        )


@dataclass(frozen=True, eq=False)
class ResponseAxis:
    """Curves, by their coordinates in an orthonormal basis that passes through their points."""

    curves: CurvePredictor
    basis: KernelEigenBasis
    points: Floats
    #: The basis that the response came in, if any.
    own_basis: Basis | None
    coordinate_name: str | None
    #: The curves' law, which fills the gaps of new ones.
    marginal: Marginal

    @classmethod
    def learn(cls, y: Any) -> "ResponseAxis":
        """Return the form of some curves."""
        curves, sample = CurvePredictor.learn("y", y, np.full(len(y), 1 / len(y)))
        _refuse_absent(sample)
        (axis,), (domain,) = sample.space, curves.domain
        if isinstance(y, FDataGrid):
            points = np.sort(y.grid_points[0]).astype(float)
        else:
            points = axis.points if isinstance(axis, GridAxis) else np.linspace(*domain, 201)
        steps = np.ptp(domain) / np.diff(points).min(initial=np.ptp(domain))
        size = int(np.clip(2 * min(round(steps) + 1, 4 * axis.size), 8, _MOST_FUNCTIONS))
        basis = KernelEigenBasis(_KERNEL, domain_range=domain, n_basis=size)
        marginal = marginal_of(curves, sample, np.ones(len(y)), is_noisy=False)
        return cls(
            curves, basis, points, getattr(y, "basis", None), y.coordinate_names[0], marginal
        )

    @lazy
    def functions(self) -> Floats:
        """The basis at our points."""
        return np.asarray(self.basis(self.points)[..., 0])

    def read(self, y: Any) -> Floats:
        """Return the coordinates of the smoothest curves through the values at our points."""
        values, roots = self.values_of(y), np.sqrt(self.basis.eigenvalues)
        scaled = roots[:, None] * self.functions
        left, sizes, right = np.linalg.svd(scaled, full_matrices=False)
        inverses = sizes / (sizes**2 + (1e-7 * sizes[0]) ** 2)
        return np.asarray((values @ right.T * inverses) @ left.T * roots)

    def _recorded(self, y: Any) -> Sample:
        if (curves := curves_in(y)) is None:
            raise ValueError("The model was fitted to curves. Give y as an FData.")
        _refuse_absent(sample := self.curves.read(curves))
        return sample

    def with_gaps(self, y: Any) -> Observations | None:
        """Return what was seen of some curves, unless they are whole."""
        sample = self._recorded(y)
        return sample.seen if sample.unseen.any() else None

    def values_of(self, y: Any) -> Floats:
        """Return the values of some curves at our points. A gap follows from its own curve."""
        sample = CurveModel({0: self.marginal}).literal().completed(0, {0: self._recorded(y)})
        return np.asarray(sample.values @ sample.space[0].at(self.points).T)

    def advice(self, y: Any, coordinates: Floats) -> list[str]:
        """Return a warning if the basis misses more than noise, which would average out."""
        values = self.values_of(y)
        missed = values - coordinates @ self.functions
        largest = np.linalg.norm(missed, 2) ** 2 / len(values)
        rounding = 1e-8 * np.mean(values**2) * len(self.points)
        if largest <= 0.05 * values.var(axis=0).sum() + rounding:
            return []
        return [
            f"y has detail near t={self.points[np.argmax(np.sum(missed**2, axis=0))]:g} that "
            f"{self.basis.n_basis} functions cannot follow, and it is smoothed away. Give y on an "
            "evener grid, such as of the logarithm, or as a table."
        ]

    @property
    def expansion(self) -> Expansion:
        """The basis, with its coordinates as they are."""
        return Expansion(self.basis, np.arange(self.basis.n_basis), np.ones(self.basis.n_basis))

    @property
    def resolution(self) -> Resolution:
        """How it is read: as the smooth function that passes through the points."""
        return Resolution.of(replace(self.curves, grids=None), self.expansion)

    def through(self, values: Floats) -> FData:
        """Return curves with some values at our points, on that grid or in the response's basis."""
        names: dict[str, Any] = {
            "argument_names": self.curves.arguments,
            "coordinate_names": [self.coordinate_name],
        }
        if self.own_basis is None:
            return FDataGrid(values, self.points, domain_range=self.curves.domain, **names)
        fitted = np.linalg.lstsq(self.own_basis(self.points)[..., 0].T, values.T)[0]
        return FDataBasis(self.own_basis, fitted.T, **names)

    def function(self, coef: Any) -> FDataBasis:
        """Return what a coefficient with an entry for each coordinate is, along the response."""
        names = self.curves.argument_names
        if isinstance(coef, FDataBasis):
            bases = [*getattr(coef.basis, "basis_list", [coef.basis]), self.basis]
            values, names = coef.coefficients.T.reshape(1, -1), (*coef.argument_names, *names)
            return FDataBasis(TensorBasis(bases), values, argument_names=names)
        levels = list(map(str, coef.columns)) if isinstance(coef, pd.DataFrame) else None
        values = np.atleast_2d(np.asarray(coef).T)
        return FDataBasis(self.basis, values, argument_names=names, sample_names=levels)
