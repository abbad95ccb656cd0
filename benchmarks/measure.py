"""Timing one whole process, with the peak memory of everything it starts."""

import json
import platform
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import psutil

from ucdive.files import write_bytes


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float
    stdout: str
    code: int | None  # None if it had to be killed


@dataclass
class Run:
    case: str
    method: str
    limit: float
    status: str
    seconds: float
    megabytes: float
    cost: float | None = None
    bound: float | None = None
    model: str | None = None
    history: list[list[float | None]] = field(default_factory=list)  # seconds, cost, bound


def timed(command: Sequence[str], kill_after: float) -> Timed:
    with tempfile.TemporaryFile("w+") as output:
        began, peak, code = time.perf_counter(), 0, None
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while code is None and time.perf_counter() - began < kill_after:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                code = process.wait(0.05 if time.perf_counter() - began < 20 else 0.25)
        seconds = time.perf_counter() - began
        if code is None:
            process.kill()
            process.wait()
        output.seek(0)
        return Timed(seconds, peak / 1e6, output.read(), code)


def read_runs(path: Path) -> dict[tuple[str, str], Run]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {(run.case, run.method): run for run in (Run(**json.loads(line)) for line in lines)}


def write_runs(path: Path, runs: dict[tuple[str, str], Run]) -> None:
    lines = (json.dumps(asdict(run), separators=(",", ":")) + "\n" for run in runs.values())
    write_bytes(path, "".join(lines).encode())


def hardware() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line for line in lines if line.startswith("model name")).split(": ")[1]
    return f"{psutil.cpu_count()} cores ({name}), {psutil.virtual_memory().total / 2**30:.0f} GiB"
