"""Reading an MPS file through HiGHS, refusing whatever HiGHS would quietly drop."""

import gzip
import re
import tempfile
import zlib
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.julia.bundle.names import NamedMip
from ucdive.model.mip import Mip

_UNSUPPORTED = {
    b"SOS": "special ordered sets",
    b"SETS": "special ordered sets",
    b"INDICATORS": "indicator constraints",
    b"QUADOBJ": "a quadratic objective",
    b"QMATRIX": "a quadratic objective",
    b"QSECTION": "quadratic terms",
    b"QCMATRIX": "quadratic constraints",
    b"CSECTION": "cones",
    b"GENCONS": "general constraints",
    b"PWLOBJ": "a piecewise linear objective",
    b"LAZYCONS": "a LAZYCONS section",
    b"USERCUTS": "a USERCUTS section",
}
_HEADING = re.compile(rb"\n([A-Z]+)\b")
# HiGHS sums up each section's warnings, and also lists the kinds of which it had 0.
_LOSSY_WARNING = re.compile(
    r"not defined|(?<! 0 )duplicate|same name|repeated|fixed format", re.IGNORECASE
)


def mps_text(path: PathLike) -> bytes:
    """The content of an MPS file, gzipped or not."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    try:
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{path}: the file is truncated or damaged: {error}") from error


def parse_mps(text: bytes, source: PathLike) -> NamedMip:
    headings = set(_HEADING.findall(text))
    if b"ENDATA" not in headings:
        raise InputError(f"{source}: the file is truncated or not MPS: it has no ENDATA line")
    for heading, what in _UNSUPPORTED.items():
        if heading in headings:
            raise InputError(f"{source}: the model has {what}; ucdive solves linear models only")
    highs = _read_with_highs(text, source)
    lp = highs.getLp()
    if lp.sense_ != highspy.ObjSense.kMinimize:
        raise InputError(f"{source}: the model must minimise its objective")
    try:
        columns, rows = list(lp.col_names_), list(lp.row_names_)
    except UnicodeDecodeError as error:
        raise InputError(f"{source}: the names are not UTF-8 text") from error
    if len(columns) != lp.num_col_ or len(rows) != lp.num_row_:
        raise InputError(f"{source}: the rows or the columns do not have distinct names")
    # HiGHS appends a new column for a bound on an unknown one, which hides a misspelt name.
    if columns and text.rfind(columns[-1].encode(), 0, text.rfind(b"\nBOUNDS")) < 0:
        raise InputError(f"{source}: BOUNDS names {columns[-1]}, which is not a column")
    kinds = np.array(list(map(int, lp.integrality_)) or [0] * lp.num_col_)
    if (semi := kinds > highspy.HighsVarType.kInteger.value).any():
        name = columns[semi.argmax()]
        raise InputError(f"{source}: column {name} is semi-continuous, which is not supported")
    # These come as arrays, where the fields of `lp` would come as lists.
    count, every = lp.num_col_, np.arange(lp.num_col_, dtype=np.int32)
    _, _, cost, lower, upper, size = highs.getCols(count, every)
    _, starts, indices, values = highs.getColsEntries(count, every)
    matrix = sparse.csc_array(
        (values[:size], indices[:size], np.append(starts[:count], size)), shape=(lp.num_row_, count)
    )
    mip = Mip(
        cost=cost[:count],
        offset=float(lp.offset_),
        lower=lower[:count],
        upper=upper[:count],
        integer=kinds > 0,
        matrix=sparse.csr_array(matrix),
        row_lower=np.array(lp.row_lower_, dtype=float),
        row_upper=np.array(lp.row_upper_, dtype=float),
    )
    if not np.isfinite(np.concatenate([mip.cost, matrix.data, [mip.offset]])).all():
        raise InputError(f"{source}: a cost or a coefficient is not a finite number")
    return NamedMip(mip, columns, rows)


def _read_with_highs(text: bytes, source: PathLike) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    with tempfile.TemporaryDirectory(prefix="ucdive-") as folder:
        plain, log = Path(folder, "model.mps"), Path(folder, "log")
        try:
            plain.write_bytes(text)
        except OSError as error:
            raise InputError(f"{source}: cannot unpack into {folder}: {error.strerror}") from error
        highs.setOptionValue("log_file", str(log))
        status = highs.readModel(str(plain))
        highs.setOptionValue("log_file", "")
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    faults = [
        line.split(":", 1)[1].strip()
        for line in lines
        if line.startswith("ERROR:")
        or (line.startswith("WARNING:") and _LOSSY_WARNING.search(line))
    ]
    if faults or status == highspy.HighsStatus.kError:
        raise InputError(f"{source}: not a valid MPS file: {(faults or ['unknown cause'])[0]}")
    return highs
