"""PyPSA's netCDF layout, read and written without PyPSA.

A table such as `generators` has its names in `generators_i` and each static attribute in
`generators_<attribute>`. A series is `generators_t_<attribute>`, with its own names in
`generators_t_<attribute>_i`.
"""

import csv
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ucdive.errors import InputError
from ucdive.formats.pypsa.network import COMPONENTS, Component, Network, Series
from ucdive.formats.pypsa.sources import WEIGHTINGS, pypsa_folder

# Variables of piecewise attributes, scenarios, investment periods and early versions.
_LEFT_TO_PYPSA = ("scenario", "snapshots_period", "snapshots_weightings")
_ENCODINGS = {"scale_factor", "add_offset"}


def read_netcdf(path: Path) -> Network | None:
    """The network, or None if the file holds something that only PyPSA can read."""
    with _opened(path) as file:
        if "buses_i" not in file.variables:
            raise InputError(f"{path}: this netCDF file is not a PyPSA network: it has no buses")
        if not _is_plain(file):
            return None
        span = range(len(file.dimensions["snapshots"]))
        components = {table: _component(file, table, str(path), span) for table in COMPONENTS}
        objective, stores, generators = (file[f"snapshots_{key}"][:] * 1.0 for key in WEIGHTINGS)
        return Network(str(path), components, objective, stores, generators, _start(file))


def copy_with(
    source: Path,
    target: Path,
    static: Mapping[tuple[str, str], np.ndarray],
    dynamic: Mapping[tuple[str, str], Series],
    attributes: Mapping[str, float],
) -> None:
    """Copy a file that `read_netcdf` reads, with these (table, attribute) entries replaced."""
    columns = {f"{table}_{key}": (table, values) for (table, key), values in static.items()}
    series = {f"{table}_t_{key}": values for (table, key), values in dynamic.items()}
    replaced = {*columns, *series, *(f"{name}_i" for name in series)}
    with _opened(source) as old, netCDF4.Dataset(target, "w") as new:
        new.setncatts(old.__dict__ | {f"network_{key}": v for key, v in attributes.items()})
        for name, variable in old.variables.items():
            if name not in replaced:
                _put(new, name, variable.dimensions, variable[:], variable.__dict__)
        for name, (table, values) in columns.items():
            _put(new, name, (f"{table}_i",), values, {})
        for name, (names, values) in series.items():
            _put(new, f"{name}_i", (f"{name}_i",), np.array(names, object), {})
            _put(new, name, ("snapshots", f"{name}_i"), values.T, {})


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        # A resolved path is never taken for a URL.
        with netCDF4.Dataset(path.resolve()) as file:
            file.set_auto_maskandscale(False)
            yield file
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it as a PyPSA network: {cause}") from error


def _is_plain(file: Any) -> bool:
    return all(f"snapshots_{key}" in file.variables for key in WEIGHTINGS) and not any(
        "_pw_" in name
        or name in _LEFT_TO_PYPSA
        or variable.dtype == "S1"  # text as a matrix of characters
        or not _ENCODINGS.isdisjoint(variable.ncattrs())
        or ("_t_" in name and variable.ndim == 2 and variable.dimensions[0] != "snapshots")
        for name, variable in file.variables.items()
    )


def _component(file: Any, table: str, source: str, span: range) -> Component:
    def names_of(prefix: str) -> tuple[str, ...]:
        return tuple(map(str, file[f"{prefix}_i"][:])) if f"{prefix}_i" in file.variables else ()

    names, static, dynamic = names_of(table), {}, {}
    for name, variable in file.variables.items():
        if name.startswith(f"{table}_t_") and variable.ndim == 2:
            dynamic[name.removeprefix(f"{table}_t_")] = Series(names_of(name), variable[:].T)
        elif variable.dimensions == (f"{table}_i",):
            static[name.removeprefix(f"{table}_")] = variable[:]
    if table.endswith("_types"):
        names, static = _with_standard_types(table, names, static, source)
    return Component(source, COMPONENTS[table], names, span, static, dynamic)


def _with_standard_types(
    table: str, names: tuple[str, ...], static: dict[str, np.ndarray], source: str
) -> tuple[tuple[str, ...], dict[str, np.ndarray]]:
    """A file holds only the user's own types. The others are in PyPSA's installed tables."""
    path = pypsa_folder(source) / "data" / "standard_types" / f"{table}.csv"
    with path.open(encoding="utf-8", newline="") as lines:
        rows = list(csv.DictReader(lines))
    absent = [np.nan] * len(names)
    merged = {
        key: np.array([*static.get(key, absent), *(row[key] or np.nan for row in rows)], object)
        for key in rows[0]
    }
    return (*names, *(row["name"] for row in rows)), merged


def _start(file: Any) -> datetime | None:
    stamps = file.variables.get("snapshots_snapshot")
    try:
        first = netCDF4.num2date(stamps[0], stamps.units, stamps.calendar)
        return datetime.fromisoformat(first.isoformat())
    except (AttributeError, IndexError, TypeError, ValueError):
        return None  # the snapshots are numbers or labels


def _put(
    file: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray, attributes: dict
) -> None:
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    is_text = values.dtype == object
    variable = file.createVariable(
        name,
        str if is_text else values.dtype,
        dimensions,
        zlib=not is_text,
        complevel=1,
        fill_value=attributes.get("_FillValue"),
    )
    variable.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
    variable[:] = values
