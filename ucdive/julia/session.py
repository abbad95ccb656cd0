"""One Julia process that turns any number of case documents into MPS text."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.julia.formulation import Formulation
from ucdive.julia.probe import probe

log = logging.getLogger(__name__)

_LOG_LINES = 12
_POLL_SECONDS = 0.2


def require_julia() -> None:
    state = probe()
    if not state.ready:
        raise InputError(f"the julia back end cannot run: {state.summary}; {state.advice}")


class JuliaSession:
    """Julia starts at the first job and ends with the `with` block."""

    def __init__(self) -> None:
        self._resources = ExitStack()
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        scratch = tempfile.TemporaryDirectory(prefix="ucdive-julia-")
        self._folder = Path(self._resources.enter_context(scratch))
        self._waiter = self._resources.enter_context(ThreadPoolExecutor(1))
        self._resources.callback(self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def mps(
        self,
        document: dict[str, Any],
        formulation: Formulation,
        source: str,
        clock: Clock | None = None,
    ) -> bytes:
        """UnitCommitment.jl's model of a format 0.4 document."""
        case, mps = self._folder / "case.json", self._folder / "model.mps"
        case.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
        job = {"case": str(case), "mps": str(mps), **formulation._asdict()}
        process = self._process = self._process or self._start()
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError):  # it has died, which the missing answer shows
            print(json.dumps(job), file=process.stdin, flush=True)
        reading = self._waiter.submit(process.stdout.readline)
        while not wait([reading], _POLL_SECONDS).done:
            if clock is not None:
                clock.check()
        answer = reading.result()
        if not answer:
            self._stop()
            output = (self._folder / "log").read_text(encoding="utf-8", errors="replace")
            raise InputError(
                f"{source}: Julia stopped without an answer; `ucdive setup-julia` repairs its "
                "installation. Its last output:\n" + "\n".join(output.splitlines()[-_LOG_LINES:])
            )
        if (failure := json.loads(answer)["error"]) is not None:
            raise InputError(f"{source}: UnitCommitment.jl failed: {failure}")
        return mps.read_bytes()

    def _start(self) -> "subprocess.Popen[str]":
        require_julia()
        log.info("starting Julia")
        with (self._folder / "log").open("wb") as output:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "ucdive.julia.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                encoding="utf-8",
                # Offline, juliapkg uses what is installed and never fetches or upgrades.
                env={**os.environ, "PYTHON_JULIAPKG_OFFLINE": "yes"},
            )

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
