"""Handing a cached or bundled file to the user."""

from ucdive.files import PathLike, write_packed
from ucdive.formats.text import read_bytes


def copy_as(source: PathLike, target: PathLike) -> None:
    """Copy the content, gzipped only if the new name ends in .gz."""
    write_packed(target, read_bytes(source))
