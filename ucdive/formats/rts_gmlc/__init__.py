"""Folders in the CSV layout of RTS-GMLC, which Prescient reads too."""

from pathlib import Path

from ucdive.case.records import Case

POINTERS = "timeseries_pointers.csv"


def tables_folder(path: Path) -> Path | None:
    """Where the tables are, given that folder or one of the two above it."""
    for folder in (path, path / "SourceData", path / "RTS_Data" / "SourceData"):
        try:
            if (folder / POINTERS).is_file() or (folder / "gen.csv").is_file():
                return folder
        except (OSError, ValueError):
            break
    return None


def is_rts_gmlc(path: Path) -> bool:
    return tables_folder(path) is not None


def read_rts_gmlc(path: Path, real_time: bool = False) -> Case:
    """All the day-ahead series as one long case, or all the real-time ones."""
    from ucdive.formats.rts_gmlc.reader import read_folder

    return read_folder(path, "REAL_TIME" if real_time else "DAY_AHEAD")
