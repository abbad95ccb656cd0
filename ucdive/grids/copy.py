"""Handing a cached or bundled file to the user."""

from ucdive.case.text import read_bytes
from ucdive.files import PathLike, write_packed


def copy_as(source: PathLike, target: PathLike) -> None:
    """Copy the content, gzipped only if the new name ends in .gz."""
    write_packed(target, read_bytes(source))
