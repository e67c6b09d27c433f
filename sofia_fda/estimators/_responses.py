"""Several responses as a matrix of coordinates, and the way back to a table or to curves."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.basis import Basis, TensorBasis
from sklearn.gaussian_process.kernels import Matern

from .._typing import Floats
from ..basis import KernelEigenBasis
from ..design import CurvePredictor, Expansion, GridAxis, with_nans
from ._inputs import refuse_missing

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


@dataclass(frozen=True, eq=False)
class TableResponse:
    """Columns of numbers, each with a unit of its own."""

    #: The columns' labels, if the response was a DataFrame.
    names: list[Hashable] | None
    #: The shape of one row.
    shape: tuple[int, ...]

    @classmethod
    def learn(cls, y: Any) -> "TableResponse":
        """Return the form of a table."""
        return cls(
            list(y.columns) if isinstance(y, pd.DataFrame) else None, np.asarray(y).shape[1:]
        )

    def read(self, y: Any) -> Floats:
        """Return the values, with a column for each response."""
        if isinstance(y, pd.DataFrame) and self.names not in (None, list(y.columns)):
            if set(y.columns) != set(self.names or ()):
                raise ValueError(f"y has the columns {list(y)}. Give those of fit, {self.names}.")
            y = y[self.names]
        given = np.asarray(y)
        if given.ndim not in (1, 2) or not given.size or given.dtype.kind == "c":
            raise ValueError(
                f"y has shape {given.shape}. Give a table of real numbers, or an FData."
            )
        try:
            values = with_nans(y).reshape(len(given), -1)
        except (TypeError, ValueError) as error:
            raise ValueError("y must hold numbers. For labels, use SOFIAClassifier.") from error
        if values.shape[1] != (count := int(np.prod(self.shape))):
            raise ValueError(f"y has {values.shape[1]} columns. Give the {count} of fit.")
        for name, column in zip(self.labels, values.T, strict=True):
            refuse_missing(~np.isfinite(column), f"The response {name!r}")
        return values

    @property
    def labels(self) -> list[Hashable]:
        """A label for each response."""
        return self.names or list(range(int(np.prod(self.shape))))

    def restored(self, values: Floats, index: Any) -> Any:
        """Return values as a table of the same kind."""
        if self.names is None:
            return values.reshape(len(values), *self.shape)
        return pd.DataFrame(values, index, pd.Index(self.names))


@dataclass(frozen=True, eq=False)
class CurveResponse:
    """Curves, by their coordinates in an orthonormal basis that passes through their points."""

    curves: CurvePredictor
    basis: KernelEigenBasis
    points: Floats
    #: The basis that the response came in, if any.
    own_basis: Basis | None
    coordinate_name: str | None

    @classmethod
    def learn(cls, y: Any) -> "CurveResponse":
        """Return the form of some curves."""
        curves, sample = CurvePredictor.learn("y", y, np.full(len(y), 1 / len(y)))
        (axis,), (domain,) = sample.space, curves.domain
        if isinstance(y, FDataGrid):
            points = np.sort(y.grid_points[0]).astype(float)
        else:
            points = axis.points if isinstance(axis, GridAxis) else np.linspace(*domain, 201)
        steps = np.ptp(domain) / np.diff(points).min(initial=np.ptp(domain))
        size = int(np.clip(2 * min(round(steps) + 1, 4 * axis.size), 8, _MOST_FUNCTIONS))
        basis = KernelEigenBasis(_KERNEL, domain_range=domain, n_basis=size)
        curves = curves.with_model(sample, np.full(len(y), 1 / len(y)))
        return cls(curves, basis, points, getattr(y, "basis", None), y.coordinate_names[0])

    def read(self, y: Any) -> Floats:
        """Return the coordinates of the smoothest curves through the values at our points."""
        values, roots = self._values(y), np.sqrt(self.basis.eigenvalues)
        scaled = roots[:, None] * self.basis(self.points)[..., 0]
        left, sizes, right = np.linalg.svd(scaled, full_matrices=False)
        inverses = sizes / (sizes**2 + (1e-7 * sizes[0]) ** 2)
        return np.asarray((values @ right.T * inverses) @ left.T * roots)

    def _values(self, y: Any) -> Floats:
        if (curves := curves_in(y)) is None:
            raise ValueError("The model was fitted to curves. Give y as an FData.")
        sample = self.curves.read(curves)
        return np.asarray(sample.values @ sample.space[0].at(self.points).T)

    def advice(self, y: Any, coordinates: Floats) -> list[str]:
        """Return a warning if the basis misses more than noise, which would average out."""
        values = self._values(y)
        missed = values - coordinates @ self.basis(self.points)[..., 0]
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

    def restored(self, coordinates: Floats, index: Any = None) -> FData:
        """Return curves on the response's own grid, or in its own basis."""
        values = coordinates @ self.basis(self.points)[..., 0]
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


def form_of(y: Any) -> TableResponse | CurveResponse:
    """Return the form of a training response."""
    curves = curves_in(y)
    return TableResponse.learn(y) if curves is None else CurveResponse.learn(curves)


@dataclass(frozen=True, eq=False)
class Components:
    """The leading principal components of some coordinates, which the selection works on."""

    centre: Floats
    scales: Floats
    #: A component in each column.
    loadings: Floats

    @classmethod
    def of(cls, values: Floats, counts: Floats, one_unit: bool, most: int) -> "Components":
        """Return the components. Columns with units of their own are standardised first."""
        mass = counts / counts.sum()
        centre = mass @ values
        spreads = np.sqrt(mass @ (values - centre) ** 2)
        varies = spreads > 1e-13 * np.abs(centre)
        scales = np.ones(len(centre)) if one_unit else np.where(varies, spreads, 1.0)
        weighted = np.sqrt(mass)[:, None] * varies * (values - centre) / scales
        _, sizes, axes = np.linalg.svd(weighted, full_matrices=False)
        # The last digits of a curve are not worth a fit, but a column's own part may be.
        wanted = (0.999 if one_unit else 1 - 1e-10) * np.sum(sizes**2)
        count = min(int(np.searchsorted(np.cumsum(sizes**2), wanted)) + 1, most)
        return cls(centre, scales, axes[:count].T)

    def scores(self, values: Floats) -> Floats:
        """Return the components of some values, one in each row."""
        return np.ascontiguousarray(((values - self.centre) / self.scales @ self.loadings).T)
