"""Readers of the public data sets, in the folder that ``SOFIA_FDA_DATA`` names."""

import os
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from skfda import FDataGrid

from sofia_fda.datasets import fetch_sugar


def path(name):
    file = Path(os.environ.get("SOFIA_FDA_DATA", "")) / name
    if not file.is_file():
        pytest.skip(f"Set SOFIA_FDA_DATA to a folder that holds {name}.")
    return file


def read_r(name, **options):
    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(path(f"curves/{name}"), **options)


@cache
def sugar():
    return tuple(fetch_sugar(path("curves/Sugar.rda")))


@cache
def tecator(response="Fat"):
    data = read_r("tecator.rda")["tecator"]
    spectra = data["absorp.fdata"]
    curves = FDataGrid(np.asarray(spectra["data"]), spectra["argvals"])
    return pd.DataFrame({"absorbance": curves}), data["y"][response].to_numpy()


@cache
def appliances(dated=False):
    file = path("curves/energydata_complete.zip")
    table = pd.read_csv(file, index_col="date", parse_dates=True)
    table = table.loc["2016-01-12":"2016-05-26"]
    sensors = table.loc[:, "T1":"Tdewpoint"]
    columns = {
        name: FDataGrid(series.to_numpy().reshape(-1, 144), np.arange(144) / 6)
        for name, series in sensors.items()
    }
    daily = table["Appliances"].to_numpy().reshape(-1, 144).mean(axis=1)
    return pd.DataFrame(columns, index=table.index[::144] if dated else None), np.log(daily)


@cache
def dti():
    """Return the tract profiles, with their gaps, and a table of the visits."""
    data = read_r("DTI.RData", constructor_dict={})["DTI"]
    X = pd.DataFrame({name: FDataGrid(np.asarray(data[name])) for name in ["cca", "rcst"]})
    pasat = np.ma.filled(data["pasat"].astype(float), np.nan)
    return X, pd.DataFrame({"ID": data["ID"], "case": data["case"], "pasat": pasat})


def dti_first_visits():
    """Return the patients' profiles at their first visit, and their score in a test of memory."""
    X, visits = dti()
    first = (~visits["ID"].duplicated() & visits["pasat"].notna()).to_numpy()
    return X[first].reset_index(drop=True), visits["pasat"].to_numpy()[first]


@cache
def eeg():
    return read_r("eegdata.rda")["eegdata"]


@cache
def suite(name):
    """Return the curves and numbers of a set in ``suite``, its response, and all its arrays."""
    data = dict(np.load(path(f"suite/{name}.npz")))
    X = {str(x): FDataGrid(data[f"X{j}"], data[f"t{j}"]) for j, x in enumerate(data["names"])}
    X |= {str(x): data["Z"][:, j] for j, x in enumerate(data.get("z_names", []))}
    return pd.DataFrame(X), data["y"].astype(float), data


def liver():
    """Return the Mayo cohort's visits, with log bilirubin and clotting time, and its outcomes."""
    visits = pd.read_csv(path("tables/pbcseq.csv.gz"))
    outcomes = visits.groupby("id")[["status", "futime"]].first()
    visits = visits.drop(columns=list(outcomes)).assign(**np.log(visits[["bili", "protime"]]))
    return visits, outcomes
