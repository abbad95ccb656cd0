"""Getting a network's tables, from a live network or from a path.

Importing PyPSA takes seconds, so an ordinary netCDF file is read without it. Everything else
is loaded by PyPSA and then read like a live network.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ucdive.errors import InputError
from ucdive.formats.pypsa.network import COMPONENTS, Component, Curve, Network, Series
from ucdive.process import logging_only_errors

WEIGHTINGS = ("objective", "stores", "generators")


def pypsa_folder(source: str) -> Path:
    """Where PyPSA is installed."""
    spec = find_spec("pypsa")
    if spec is None or spec.origin is None:
        raise InputError(f"{source}: a PyPSA network needs `pip install 'ucdive[pypsa]'`")
    return Path(spec.origin).parent


def read_network(path: Path) -> Network:
    pypsa_folder(str(path))
    from ucdive.formats.pypsa.netcdf import read_netcdf

    network = None if path.is_dir() else read_netcdf(path)
    return network or from_live(load(path), str(path))


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The module, kept from logging each file and from asking the internet for its updates."""
    import pypsa

    offline = pypsa.option_context("general.allow_network_requests", False)
    with logging_only_errors("pypsa"), offline:
        yield pypsa


def load(path: Path) -> Any:
    """The `pypsa.Network` in a netCDF file or a CSV folder."""
    with quiet_pypsa() as pypsa:
        network = pypsa.Network()
        read = network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf
        try:
            read(path.resolve())
        except Exception as error:  # pandas and xarray raise all kinds for a damaged file
            raise InputError(f"{path}: PyPSA cannot read it: {error}") from error
    return network


def from_live(network: Any, source: str, snapshots: Any = None) -> Network:
    """The tables of a `pypsa.Network`, which is left as it is."""
    if network.has_scenarios:
        raise InputError(
            f"{source}: ucdive does not model scenarios; solve each `n.get_scenario(name)`"
        )
    if network.has_investment_periods:
        raise InputError(
            f"{source}: ucdive does not model investment periods; build a network with the "
            "snapshots and the active assets of one period"
        )
    span = _span(network.snapshots, snapshots, source)
    components = {table: _component(network.c[table], source, span) for table in COMPONENTS}
    weightings = network.snapshot_weightings.iloc[span.start : span.stop]
    objective, stores, generators = (weightings[key].to_numpy(float) for key in WEIGHTINGS)
    first = network.snapshots[span.start]
    start = datetime.fromisoformat(first.isoformat()) if isinstance(first, datetime) else None
    return Network(source, components, objective, stores, generators, start)


def _span(every: Any, chosen: Any, source: str) -> range:
    import pandas as pd

    if chosen is None:
        return range(len(every))
    at = every.get_indexer(pd.Index(chosen if pd.api.types.is_list_like(chosen) else [chosen]))
    if not len(at) or (at < 0).any() or (np.diff(at) != 1).any():
        raise InputError(f"{source}: snapshots must be one or more of n.snapshots, in a row")
    return range(at[0], at[-1] + 1)


def _component(c: Any, source: str, span: range) -> Component:
    dynamic = {
        key: Series(tuple(map(str, frame.columns)), frame.to_numpy().T)
        for key, frame in c.dynamic.items()
        if not frame.empty
    }
    piecewise = {
        key: {name: _curve(frame[name], key) for name in frame.columns.unique("name")}
        for key, frame in c.piecewise.items()
        if not frame.empty
    }
    static = {key: column.to_numpy() for key, column in c.static.items()}
    names = tuple(map(str, c.static.index))
    return Component(source, c.name, names, span, static, dynamic, piecewise)


def _curve(frame: Any, key: str) -> Curve:
    points = frame.dropna()
    return Curve(points.drop(columns=key).iloc[:, 0].to_numpy(float), points[key].to_numpy(float))
