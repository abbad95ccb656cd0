"""The one place that turns a file into text: gzip, byte-order marks, encodings and size."""

import codecs
import gzip
import io
import logging
import zlib
from pathlib import Path

from ucdive.errors import InputError
from ucdive.files import PathLike

MAX_BYTES = 256 << 20  # on disk, and again after decompression
_CHUNK = 16 << 20

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; extract or export the file first",
    b"\xd0\xcf\x11\xe0": "an Office document; export it as text first",
    b"BZh91AY": "compressed with bzip2; decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; decompress it, or use gzip",
    b"\x89HDF": "an HDF5 file, not text",
}
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

log = logging.getLogger(__name__)


def read_text(path: PathLike) -> str:
    """The text of a file, plain or gzipped under any name, in any common encoding."""
    return decode_text(read_bytes(path), str(path))


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, decompressed if it is gzip."""
    chunks: list[bytes] = []
    try:
        with Path(path).open("rb") as file:
            if Path(path).stat().st_size > MAX_BYTES:
                raise _too_large(str(path), "the file")
            while chunk := file.read(_CHUNK):  # a pipe has no size to ask for
                chunks.append(chunk)
                if sum(map(len, chunks)) > MAX_BYTES:
                    raise _too_large(str(path), "the file")
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
    content = b"".join(chunks)
    for _ in range(2):  # a download can be compressed a second time on its way
        if content.startswith(_GZIP):
            content = _decompress(content, str(path))
    return content


def decode_text(content: bytes, source: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a mark, or else Windows-1252."""
    for magic, what in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"{source}: the file is {what}")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source}: the file begins as {encoding.upper()} but byte {error.start} is not; "
                "save it again as UTF-8"
            ) from error
        text = _decode_legacy(content, source, error.start)
    # Old editors end a file with Ctrl-Z, and an interrupted copy pads it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source}: the file is binary, not text")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, wide encodings show by the zero bytes of their first, ASCII, characters.
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get(tuple(byte == 0 for byte in content[:4]))  # type: ignore[arg-type]


def _decode_legacy(content: bytes, source: str, position: int) -> str:
    if b"\x00" in content:
        raise InputError(f"{source}: the file is binary, not text")
    line = content.count(b"\n", 0, position) + 1
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError as error:
        raise InputError(f"{source}: line {line} is not UTF-8; save the file as UTF-8") from error
    log.warning(
        f"{source}: line {line} is not UTF-8, so the file is read as Windows-1252; "
        "save it as UTF-8 if names look wrong"
    )
    return text


def _decompress(content: bytes, source: str) -> bytes:
    """Measure large content before keeping it, so that refusing a bomb takes little memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            head = stream.read(_CHUNK)
            size = len(head)
            if size < _CHUNK:
                return head
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                if size > MAX_BYTES:
                    raise _too_large(source, "the decompressed content")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source}: the gzip data is damaged or cut short ({error})") from error


def _too_large(source: str, what: str) -> InputError:
    return InputError(f"{source}: {what} is larger than the limit of {MAX_BYTES >> 20} MiB")
