"""What a fitted model can say of the predictors that act nonlinearly."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count, check_number
from .._typing import Floats, Ints
from ..design import CurvePredictor
from ..inference import band_multiple, finest_clear
from ._bands import read_windows, window_options
from ._effect_map import EffectMap
from ._table import ByName
from ._uncertain import UncertainModel
from ._uncertainty import Band

# The points along each axis of an effect.
_N_POINTS = 201


class NonlinearModel(UncertainModel):
    """A model whose predictors may have nonlinear parts."""

    def _maps(self, n_points: int) -> dict[Hashable, EffectMap]:
        check_is_fitted(self)
        bent = [j for j, term in self._model.terms.items() if term.nonlinear is not None]
        return {self.predictor_names_[j]: EffectMap(self._model, j, n_points) for j in bent}

    @property
    def nonlinear_effects_(self) -> dict[Hashable, FDataGrid]:
        """Each nonlinear predictor's whole effect, over its argument and its value."""
        found = {name: self._effect(x) for name, x in self._maps(_N_POINTS).items()}
        return ByName(found, self.predictor_names_)

    def _effect(self, effect: EffectMap) -> FDataGrid:
        return effect.function(effect.blocks @ effect.contrasts)

    def nonlinear_bands(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        n_points: int = 101,
        output: int = 0,
        window: Any = None,
    ) -> dict[Hashable, Band]:
        """Return a posterior band around each of ``nonlinear_effects_``, where there are data.

        Beyond the least and the greatest training value at an argument, all is NaN.

        Parameters
        ----------
        level, simultaneous, n_points, output, window
            As in ``coef_bands``. An effect with three axes has at most 41 points on each.
            A window averages along the argument, at one distance from the mean curve.

        Returns
        -------
        dict of Band
            By the predictor's name. It is empty if no predictor acts nonlinearly.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> dose, noise = np.linspace(0, 10, 200), np.random.default_rng(0).normal(size=200)
        >>> model = SOFIARegressor(nonlinear=True).fit({"dose": dose}, dose * (10 - dose) + noise)
        >>> band = model.nonlinear_bands()["dose"]
        >>> bool(band.upper(1).item() < 0 < band.lower(5).item())
        True
        """
        check_number("level", level, "(0, 1)")
        check_count("n_points", n_points, minimum=2)
        maps, bands = self._maps(n_points), {}
        windows = read_windows(window, self._model.predictors)
        for name, effect in maps.items():
            options = [effect]
            if isinstance(curve := self._model.predictors[effect.j], CurvePredictor):
                widths = window_options(windows.get(name), curve)
                options = [replace(effect, widths=tuple(x)) for x in widths]
            bands[name] = self._effect_band(options, output, level, simultaneous)
        return ByName(bands, self.predictor_names_)

    def _effect_band(
        self, options: list[EffectMap], output: int, level: float, whole: bool
    ) -> Band:
        coefficient = options[0].coefficient(self._uncertainties[output], output)
        judged = [coefficient.at_points(x.probes.seen_contrasts) for x in options]
        multiple = band_multiple(judged, level, coefficient.posterior.degrees_of_freedom, whole)
        effect = options[finest_clear(judged, multiple)]
        found = coefficient.at_points(effect.contrasts)
        return effect.band(found.estimates, multiple * found.std_errors)

    def _forms(self) -> Any:
        """Return how each predictor acts, in a word."""
        terms, forms = self._model.terms, np.full(len(self.support_), "absent", object)
        forms[list(terms)] = [
            "linear" if x.nonlinear is None else "nonlinear" for x in terms.values()
        ]
        return forms

    def _parts(self) -> tuple[Ints, Ints]:
        """Return the predictors that may have a nonlinear part, and the blocks of those."""
        offered = np.array(self._recipe.nonlinear, np.intp)
        places = np.unique(self.blocks_[offered], return_inverse=True)[1]
        return offered, self.blocks_.max() + 1 + places

    def _summary(self) -> dict[str, Any]:
        table, (offered, blocks) = super()._summary(), self._parts()
        if not len(offered):
            return table
        estimate, gained = self._estimates[0], np.full(len(self.support_), np.nan)
        assert estimate.first_path is not None
        entries: Floats = table["entry_alpha"]
        entries[offered] = np.fmax(entries[offered], estimate.first_path.entry_alphas[blocks])
        gained[offered] = self._lost_by_block(estimate)[blocks]
        forms = self._forms()
        gained[forms != "nonlinear"] = np.nan
        return table | {"effect": forms, "nonlinear_evidence": gained}

    def _remarks(self, positions: list[int]) -> dict[str, Any]:
        return {"effect": pd.Series(self._forms()[positions])} if self._recipe.nonlinear else {}
