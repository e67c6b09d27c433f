"""What a fitted model can say of its coefficients, once it has their posterior."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count, check_number, warn
from .._parallel import single_blas_thread
from ..design import CurvePredictor
from ._bands import curve_band, number_band, read_windows
from ._coef_table import Row, Tabulator, read_regions
from ._linear import FunctionalLinearModel
from ._table import ByName, Table
from ._uncertainty import Band, Uncertainty


class UncertainModel(FunctionalLinearModel):
    """A linear model with a posterior for each output."""

    _uncertainties: list[Uncertainty]

    def coef_bands(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        n_points: int = 101,
        output: int = 0,
        window: Any = None,
    ) -> dict[Hashable, Band]:
        """Return a posterior band around each selected predictor's coefficient.

        Bands are conditional on the selection, the kernels and ``errors_``, and allow for a
        coefficient that is somewhat rougher than its kernel. With ``refit=False`` they
        have the refit's width around the lasso's shrunken estimate, and cover less.
        :doc:`/calibration` gives their measured coverage.

        Parameters
        ----------
        level : float, default=0.95
            The probability that a band holds the coefficient.
        simultaneous : bool, default=False
            Whether that is at all points at once, and not at each by itself.
        n_points : int, default=101
            The size of the even grid, along each axis.
        output : int, default=0
            The position of one of several classes or responses.
        window : float, "auto" or dict, optional
            Gives the band of the coefficient's Gaussian average around each point, which data
            pin down far better than its value. This is the standard deviation, in the units
            of the argument: a duration for dates, and one for each axis of a surface.
            ``"auto"`` takes the finest window that the data support, and widens the band to
            allow for that choice. A dict has a window for each name.

        Returns
        -------
        dict of Band
            By the predictor's name.
        """
        check_is_fitted(self)
        check_number("level", level, "(0, 1)")
        check_count("n_points", n_points, minimum=2)
        return ByName(
            self._bands(window, output, level, simultaneous, n_points), self.predictor_names_
        )

    def _bands(self, window: Any, output: int, *options: Any) -> dict[Hashable, Band]:
        level, simultaneous, _ = options
        model, uncertainty, bands = self._model, self._uncertainties[output], {}
        windows = read_windows(window, model.predictors)
        for j in sorted(uncertainty.columns.keys() & model.terms):
            name, term = self.predictor_names_[j], model.terms[j]
            coefficient = uncertainty.coefficient(j, term, model.blocks[j][output])
            if isinstance(term.predictor, CurvePredictor):
                bands[name] = curve_band(coefficient, term, windows.get(name), *options)
            else:
                bands[name] = number_band(coefficient, term, level, simultaneous)
        return bands

    def coef_table(self, regions: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Return estimates, standard errors and intervals, in the units of the data.

        A number has its effect per unit, and each level of a category its difference from
        the first. A region of a curve has the coefficient's integral over it: the change in
        the response, or in its log-odds, log mean or log hazard, when the curve is one unit
        higher there.

        The intervals are given the selection, and allow for uneven noise. Those of numbers and
        categories, which have rows even if they were dropped, also allow for dropped predictors
        that resemble them. See :doc:`/effects`.

        Parameters
        ----------
        regions : dict, optional
            Regions that were chosen before the fit, as ``{"name": [(start, end), ...]}``.
            A surface's has such a pair for each axis. By default, the selected curves are
            searched for regions whose effect is clearly positive or negative. Their intervals
            are wider, so as to hold for all the regions that were tried at once.
        level : float, default=0.95
            The probability that an interval holds its effect.

        Returns
        -------
        DataFrame
            The columns ``predictor``, ``term``, ``estimate``, ``std_error``, ``lower`` and
            ``upper``. A region's term is ``(start, end)``. With more than two classes, a last
            column ``class`` says whose log-odds a row is for, and with several responses a
            column ``response``. A response that is a curve has rows for its mean over each quarter
            of its domain. With ``nonlinear``, a column ``effect`` is that of ``summary``: the rows
            of a nonlinear predictor describe only its linear part, which is an average slope.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
        >>> table = SOFIARegressor().fit(data.X, data.y).coef_table({"x0": [(0.1, 0.3)]})
        >>> table["term"].tolist(), bool(table["lower"][0] > 0)
        ([(0.1, 0.3)], True)
        """
        check_is_fitted(self)
        check_number("level", level, "(0, 1)")
        given = None if regions is None else read_regions(regions, self._model)
        with single_blas_thread():
            parts = [self._rows(k, given, level) for k in range(len(self._uncertainties))]
        rows, names = [row for part in parts for row in part], self.predictor_names_
        self._warn_of_missing({row.position for row in rows if np.isnan(row.estimate)})
        numbers = np.reshape([(x.estimate, x.std_error, x.multiple) for x in rows], (-1, 3))
        estimates, errors, multiples = numbers.T
        table: dict[str, Any] = {
            "predictor": pd.Series([names[x.position] for x in rows], dtype=object),
            "term": pd.Series([x.term for x in rows], dtype=object),
            "estimate": estimates,
            "std_error": errors,
            "lower": estimates - multiples * errors,
            "upper": estimates + multiples * errors,
        }
        table |= self._remarks([x.position for x in rows])
        if (outputs := self._tabulated()) is not None:
            table[str(outputs.name)] = outputs.repeat(list(map(len, parts))).to_numpy()
        return Table(table)

    def _remarks(self, positions: list[int]) -> dict[str, Any]:
        """Return further columns for rows of the predictors at some positions."""
        return {}

    def _tabulated(self) -> "pd.Index[Any] | None":
        """Return what each of several uncertainties is for, under the name of its column."""
        return None

    def _rows(self, output: int, regions: dict[int, Any] | None, level: float) -> list[Row]:
        tabulator = Tabulator(self._model, self._uncertainties[output], output, level)
        if regions is None:
            rows = list(tabulator.searched(self._evidence_lost(self._estimate_of(output))))
        else:
            rows = [row for j, limits in regions.items() for row in tabulator.given(j, limits)]
        for j, predictor in enumerate(self._model.predictors):
            if not isinstance(predictor, CurvePredictor) and j not in self._blank:
                rows += tabulator.numbers(j)
        return sorted(rows, key=lambda row: row.position)

    def _warn_of_missing(self, positions: set[int]) -> None:
        predictors = [self._model.predictors[j] for j in sorted(positions)]
        if curves := [x.name for x in predictors if isinstance(x, CurvePredictor)]:
            warn(
                f"The curves {curves[:10]} were not selected, so their regions have no estimate "
                "(NaN). For one, fit them beside the selected predictors, with select=False."
            )
        if others := [x.name for x in predictors if not isinstance(x, CurvePredictor)]:
            warn(
                f"The predictors {others[:10]} were not selected, and this model was stored by a "
                "release that kept no estimate of them (NaN). Fit it again."
            )
