"""What `solve` needs of bundles. Importing this module loads nothing heavy."""

from pathlib import Path
from typing import TYPE_CHECKING

from ucdive.files import PathLike

if TYPE_CHECKING:
    from ucdive.case.records import Case
    from ucdive.clock import Clock
    from ucdive.julia.bundle.model import BundleModel

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_bundle(path: PathLike) -> bool:
    """By name, so that a broken bundle gets a bundle's error, or else by content."""
    file = Path(path)
    if file.suffix.lower() in (".h5", ".hdf5"):
        return True
    try:
        if not file.is_file():  # reading would consume a pipe
            return False
        with file.open("rb") as stream:
            return stream.read(len(_SIGNATURE)) == _SIGNATURE
    except (OSError, ValueError):
        return False


def load_bundle(path: PathLike) -> tuple["Case", "BundleModel"]:
    from ucdive.julia.bundle.model import BundleModel
    from ucdive.julia.bundle.store import read_bundle

    bundle = read_bundle(path)
    return bundle.case, BundleModel(bundle)


def load_through_julia(path: PathLike, clock: "Clock") -> tuple["Case", "BundleModel"]:
    """UnitCommitment.jl's model of a case file. Julia's time counts against the clock."""
    from ucdive.julia.session import require_julia

    require_julia()

    from ucdive.julia.bundle.export import bundle_through_julia
    from ucdive.julia.bundle.model import BundleModel

    bundle = bundle_through_julia(path, clock)
    return bundle.case, BundleModel(bundle)


def read_any_case(path: PathLike) -> "Case":
    """The case of a case file or of a bundle."""
    if is_bundle(path):
        from ucdive.julia.bundle.case import read_bundle_case

        return read_bundle_case(path)
    from ucdive.formats.unitcommitment.reader import read_case

    return read_case(path)
