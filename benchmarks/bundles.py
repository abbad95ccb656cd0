"""How much longer a case takes as a bundle: `python benchmarks/bundles.py [CASE]`.

Each figure is the median of three whole `ucdive solve` processes, run in turn. The default case is
the 1354-bus example. UnitCommitment.jl's model is written by the tests' copy of its rows, so that
no Julia is needed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from measure import hardware, timed

import ucdive
from ucdive.julia.bundle.columns import find_by_name
from ucdive.julia.bundle.mps_reader import parse_mps
from ucdive.julia.bundle.store import Origin, mps_path, read_bundle, write_bundle

UCDIVE = [sys.executable, "-m", "ucdive"]
REPEATS, LIMIT = 3, 120


def python_export(case: Path, target: Path) -> Path:
    command = [*UCDIVE, "export", str(case), "-o", str(target), "--backend", "python"]
    subprocess.run(command, check=True, capture_output=True)
    return target


def julia_export(case: Path, target: Path) -> Path:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from upstream_model import UpstreamModel

    read = ucdive.read(case)
    text = UpstreamModel(read).mps().encode()
    model, origin = parse_mps(text, case), Origin("julia", "default")
    columns = find_by_name(read, model.columns)
    write_bundle(target, read, [text.partition(b"\n")[2]], columns, origin, model)
    return target


def edited(bundle: Path, change: Callable[[highspy.Highs, np.ndarray], object]) -> Path:
    """`change` gets the model and its (units, periods) commitment columns."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(mps_path(bundle)))
    change(highs, read_bundle(bundle).columns["is_on"])
    highs.writeModel(str(bundle.with_suffix(".mps")))
    mps_path(bundle).unlink()
    return bundle


def variants(case: Path, folder: Path) -> dict[str, Path]:
    schedule = ucdive.solve(case).schedule
    assert schedule
    # The edits bind: they take from the last period the units that produce most in it.
    busiest = np.argsort(-schedule.power[:, -1])[:2]

    def hold_off(highs: highspy.Highs, on: np.ndarray) -> None:
        highs.changeColBounds(int(on[busiest[0], -1]), 0, 0)

    def one_of_two(highs: highspy.Highs, on: np.ndarray) -> None:
        highs.addRow(0, 1, 2, on[busiest, -1], np.ones(2))

    return {
        "the case": case,
        "python export": python_export(case, folder / "python.h5"),
        "julia export": julia_export(case, folder / "julia.h5"),
        "python export, a unit held off": edited(python_export(case, folder / "a.h5"), hold_off),
        "python export, a row added": edited(python_export(case, folder / "b.h5"), one_of_two),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    example = Path(ucdive.__file__).with_name("examples") / "pegase1354.json.gz"
    parser.add_argument("case", nargs="?", type=Path, default=example)
    parser.add_argument("--repeats", type=int, default=REPEATS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = variants(arguments.case, Path(folder))
        options = ["--json", "--time-limit", str(LIMIT)]
        rounds = [
            {n: timed([*UCDIVE, "solve", str(p), *options], 2 * LIMIT) for n, p in paths.items()}
            for _ in range(arguments.repeats)
        ]
    seconds = {name: statistics.median(runs[name].seconds for runs in rounds) for name in paths}
    print(f"{hardware()}\n\n| Input | Seconds | Times the case | Status |\n|---|---:|---:|---|")
    for name, taken in seconds.items():
        status = json.loads(rounds[-1][name].stdout or "{}").get("status", "failed")
        print(f"| {name} | {taken:.1f} | {taken / seconds['the case']:.1f} | {status} |")


if __name__ == "__main__":
    main()
