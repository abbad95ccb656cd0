"""PyPSA networks, converted with the meaning that PyPSA 1.4's own optimisation gives them."""

from pathlib import Path

from ucdive.case.records import Case
from ucdive.errors import InputError


def is_pypsa(path: Path) -> bool:
    """Whether this is a netCDF file, or a folder that PyPSA exported as CSV."""
    if path.suffix.lower() == ".nc":
        return True
    try:
        others = ("network.csv", "snapshots.csv", "generators.csv")
        return (path / "buses.csv").is_file() and any((path / name).is_file() for name in others)
    except OSError:
        return False


def read_pypsa(path: Path) -> Case:
    from ucdive.formats.pypsa.convert import convert
    from ucdive.formats.pypsa.sources import read_network

    conversion = convert(read_network(path))
    if conversion.contradictions:
        raise InputError(f"{path}: {conversion.contradictions[0]}")
    return conversion.case
