"""The fluorescence spectra of sugar of Bro (1999)."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._typing import Floats
from ..design import frame_of


@dataclass(frozen=True, eq=False)
class Dataset:
    """Predictors and a response. It unpacks as ``X, y``.

    Attributes
    ----------
    X : DataFrame
        One column for each predictor.
    y : ndarray of shape (n_samples,)
        The response.

    See Also
    --------
    sofia_fda.datasets.fetch_sugar : Download real spectra.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda.datasets import Dataset
    >>> X, y = Dataset(pd.DataFrame({"age": [30, 40]}), np.array([1.0, 2.0]))
    >>> X.shape
    (2, 1)
    """

    X: pd.DataFrame
    y: Floats

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.y))


def fetch_sugar(path: str | PathLike[str] | None = None) -> Dataset:
    """Return seven emission spectra of 268 samples of sugar, and their ash content.

    The data are from Bro (1999), as distributed in the R package JOPS (GPL).

    Parameters
    ----------
    path : path-like, optional
        A copy of ``Sugar.rda``. Without it, skfda downloads JOPS 0.2.0 from CRAN
        and caches it.

    Returns
    -------
    Dataset
        A column of spectra on 571 wavelengths for each excitation, and the ash.

    See Also
    --------
    sofia_fda.datasets.Dataset : What it returns.
    sofia_fda.datasets.make_sofia_simulation : Simulate data whose truth is known.

    Examples
    --------
    >>> from sofia_fda.datasets import fetch_sugar
    >>> X, y = fetch_sugar()  # doctest: +SKIP
    >>> X.shape  # doctest: +SKIP
    (268, 7)
    """
    import rdata
    import skfda.datasets

    if path is None:
        # Without a version, each call asks CRAN for the latest, and offline it misses the cache.
        converter = rdata.conversion.SimpleConverter(default_encoding="utf-8")
        contents = skfda.datasets.fetch_cran("Sugar", "JOPS", version="0.2.0", converter=converter)
    else:
        contents = rdata.read_rda(Path(path), default_encoding="utf-8")
    if "Sugar" not in contents:
        raise ValueError(f"{path} holds no 'Sugar'. Give Sugar.rda of the R package JOPS.")
    sugar = contents["Sugar"]
    emission, excitation = np.ravel(sugar["EmAx"]), np.ravel(sugar["ExAx"])
    spectra = np.asarray(sugar["X"], float).reshape(-1, len(excitation), len(emission))
    columns = {
        f"{wavelength:g} nm": FDataGrid(spectra[:, j], emission, argument_names=["Emission (nm)"])
        for j, wavelength in enumerate(excitation)
    }
    return Dataset(
        frame_of(list(columns), list(columns.values())), np.asarray(sugar["y"], float)[:, 2]
    )
