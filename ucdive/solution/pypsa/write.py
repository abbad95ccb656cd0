"""Putting the outputs into a live network, or into a copy of a network's file or folder."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from ucdive.errors import InputError
from ucdive.files import PathLike, make_folder, replacing
from ucdive.formats.pypsa.convert import convert
from ucdive.formats.pypsa.netcdf import copy_with, read_netcdf
from ucdive.formats.pypsa.network import COMPONENTS
from ucdive.formats.pypsa.sources import from_live, load, quiet_pypsa
from ucdive.solution.pypsa.outputs import Outputs, at_true_cost, outputs
from ucdive.solution.result import Result


def assign(network: Any, solved: Outputs, snapshots: range) -> None:
    """As in PyPSA, other snapshots keep their earlier results, or else get zeros."""
    import pandas as pd

    network.calculate_dependent_values()
    for (table, key), values in solved.static.items():
        network.c[table].static[key] = values
    for (table, key), (_, values) in solved.dynamic.items():
        c = network.c[table]
        earlier = c.dynamic.get(key, pd.DataFrame(index=network.snapshots))
        frame = earlier.reindex(index=network.snapshots, columns=c.static.index).astype(float)
        frame = frame.fillna(0.0)
        frame.iloc[snapshots.start : snapshots.stop] = values.T
        c.dynamic[key] = frame
    # PyPSA has no setters for these, and `is_solved` reads the first.
    network._objective, network._objective_constant = solved.objective, 0.0


def write_solved(source: PathLike, result: Result, target: PathLike) -> None:
    """Copy the network at `source` with the result in it, as netCDF or as a CSV folder."""
    source, is_netcdf = Path(source), Path(target).suffix.lower() == ".nc"
    tables = read_netcdf(source) if is_netcdf and not source.is_dir() else None
    live = None
    if tables is None:
        live = load(source)
        tables = from_live(live, str(source))
    conversion = convert(tables)
    solved = outputs(conversion, at_true_cost(conversion, result, 0))
    if live is None:
        attributes = {"_objective": solved.objective, "_objective_constant": 0.0}
        with replacing(target) as scratch:
            copy_with(source, scratch, solved.static, solved.dynamic, attributes)
        return
    with quiet_pypsa():
        assign(live, solved, range(conversion.case.periods))
        if is_netcdf:
            with replacing(target) as scratch:
                live.export_to_netcdf(scratch)
        else:
            _export_folder(live, make_folder(target))


def _export_folder(network: Any, folder: Path) -> None:
    """Write all tables first, so that a failure leaves an earlier export whole."""
    try:
        with tempfile.TemporaryDirectory(prefix=".ucdive-", dir=folder) as scratch:
            network.export_to_csv_folder(scratch)
            # PyPSA would read an earlier export's tables as part of this network.
            for table in COMPONENTS:
                for stale in (*folder.glob(f"{table}.csv"), *folder.glob(f"{table}-*.csv")):
                    stale.unlink()
            for file in Path(scratch).iterdir():
                shutil.move(file, folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror or error}") from error
