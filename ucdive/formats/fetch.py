"""Downloading UnitCommitment.jl's benchmark cases to a cache."""

import http.client
import logging
import os
import re
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

from ucdive import __version__
from ucdive.errors import InputError
from ucdive.files import make_folder, replacing
from ucdive.formats.document import load_document

log = logging.getLogger(__name__)

DEFAULT_URL = "https://axavier.org/UnitCommitment.jl/0.4/instances"
URL_VARIABLE = "UCDIVE_INSTANCES_URL"
CACHE_VARIABLE = "UCDIVE_CACHE"
MAX_BYTES = 64 << 20  # the 13,659-bus case takes 2 MB

_PART = r"[A-Za-z0-9](?:[A-Za-z0-9_.-]{0,78}[A-Za-z0-9])?"
_NAME = re.compile(rf"{_PART}(?:/{_PART}){{1,4}}")
_EXAMPLE = "matpower/case1354pegase/2017-02-01"


def fetch(name: str, timeout: float, refresh: bool = False) -> Path:
    """The cached file of a benchmark case, downloaded first if need be."""
    name = name.removesuffix(".gz").removesuffix(".json")
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} is not the name of a benchmark case, such as {_EXAMPLE}")
    if not 0 < timeout <= 1e6:
        raise InputError(f"--timeout must be a number of seconds above 0, not {timeout}")
    path = cache_folder() / "instances" / f"{name}.json.gz"
    if path.is_file() and not refresh:
        return path
    url = f"{_base_url()}/{name}.json.gz"
    log.info("downloading %s", url)
    content = _download(url, timeout)
    make_folder(path.parent)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
        # A proxy's login page or a cut-off file must not be served from the cache for ever.
        try:
            document = load_document(scratch)
        except InputError as error:
            cause = str(error).removeprefix(str(scratch)).lstrip(":, ")
            raise InputError(f"{url}: the download is not a case: {cause}") from error
        if "Buses" not in document:
            raise InputError(f'{url}: the download is not a case: it has no "Buses"')
    return path


def cache_folder() -> Path:
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).expanduser()
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "ucdive"
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache") / "ucdive"


def _base_url() -> str:
    url = os.environ.get(URL_VARIABLE) or DEFAULT_URL
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"{URL_VARIABLE} must be an http or https address, not {url!r}")
    return url.rstrip("/")


def _download(url: str, timeout: float) -> bytes:
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(url, headers={"User-Agent": f"ucdive/{__version__}"})
    content = bytearray()
    try:
        with urllib.request.urlopen(request, timeout=timeout) as response:
            announced = response.length or 0
            # read1 returns what has arrived, so a trickle cannot outlast the deadline.
            while max(announced, len(content)) <= MAX_BYTES and (chunk := response.read1(1 << 20)):
                content += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 404:
            raise InputError(f"{url}: no such case; names look like {_EXAMPLE}") from error
        raise InputError(f"{url}: the server answered {error.code} {error.reason}") from error
    except (OSError, http.client.HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, TimeoutError):
            raise InputError(f"{url}: timed out; check the network, or raise --timeout") from error
        raise InputError(
            f"{url}: cannot download ({reason}). If this machine is offline, set {URL_VARIABLE} "
            "to a mirror, or use `ucdive example` for a bundled case"
        ) from error
    if max(announced, len(content)) > MAX_BYTES:
        raise InputError(f"{url}: the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    if len(content) < announced:
        raise InputError(f"{url}: the download broke off at byte {len(content)} of {announced}")
    return bytes(content)
