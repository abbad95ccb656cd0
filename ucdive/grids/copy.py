"""Handing a cached or bundled file to the user."""

import gzip

from ucdive.case.text import read_bytes
from ucdive.files import PathLike, write_bytes


def copy_as(source: PathLike, target: PathLike) -> None:
    """Copy the content, gzipped only if the new name ends in .gz."""
    content = read_bytes(source)
    if str(target).lower().endswith(".gz"):
        content = gzip.compress(content, 6, mtime=0)
    write_bytes(target, content)
