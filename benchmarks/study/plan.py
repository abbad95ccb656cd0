"""What a run of the study covers and may spend, and where it keeps its files."""

import hashlib
import json
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ucdive.case.records import Security
from ucdive.files import write_bytes

BENCHMARKS = Path(__file__).resolve().parents[1]
SECURITY = Security(contingencies=False)
VERSION = 1  # of every file under results/


class Source(NamedTuple):
    """A folder of days to sample branching decisions from."""

    name: str
    base: str
    days: int


@dataclass(frozen=True)
class Plan:
    """Instances are named by their path under UCDIVE_DATA/instances, without .json.gz."""

    base: str = "matpower/case1354pegase/2017-08-01"
    scale: float | None = 1.7
    days: int = 1200
    hours: int = 24
    label_gap: float = 0.001
    label_seconds: float = 20
    seeds: int = 1
    graph_days: int = 133  # training days of MB-GCN; a third as many validate
    mb_epochs: int = 300
    pi_epochs: int = 3  # 0 leaves the paper's PI-GCN out
    # Short days make small LPs, and strong branching solves many of those.
    branching: tuple[Source, ...] = (
        Source("rts_gmlc", "pglib-uc/rts_gmlc/2020-01-27", 84),
        Source("rts_gmlc-july", "pglib-uc/rts_gmlc/2020-07-06", 36),
        Source("20_0_1_w", "or-lib/20_0_1_w", 18),
        Source("50_0_2_w", "or-lib/50_0_2_w", 12),
        Source("case89pegase", "matpower/case89pegase/2017-08-01", 18),
    )
    branching_hours: int = 10
    samples: int = 200  # a day at most; few days reach it in the time
    sample_seconds: float = 14  # for each day
    branch_epochs: int = 150
    tree_seconds: float = 10  # for each held-out sub-MIP and rule
    # Full-length public cases that gave the brancher no samples, and the limit for each solve.
    cases: tuple[str, ...] = (
        "matpower/case89pegase/2017-02-01",
        "matpower/case1888rte/2017-08-01",
        "matpower/case3375wp/2017-02-01",
        "or-lib/200_0_3_w",
        "tejada19/UC_168h_72g",
    )
    case_seconds: float = 30
    test_days: int = 10
    seconds: float = 60  # for each cell of Tables II to IV
    long_seconds: float = 600  # for SCIP with each branching rule, on the day of the figures
    grids: tuple[str, ...] = tuple(
        f"matpower/{name}/2017-08-01"
        for name in ("case1354pegase", "case1888rte", "case2383wp", "case3012wp")
    )
    jobs: int | None = None
    work: Path = BENCHMARKS / "work" / "study"
    results: Path = BENCHMARKS / "study" / "results"
    page: Path = BENCHMARKS.parent / "docs" / "background" / "study.md"

    @property
    def folder(self) -> Path:
        return self.work / "days"

    @property
    def branching_folders(self) -> list[Path]:
        return [self.work / "branching" / source.name for source in self.branching]

    def model(self, name: str, seed: int = 0) -> Path:
        """The name holds the budget, so that another budget trains another model."""
        budget = {
            "knn": "all",
            "mb-gcn": f"{self.graph_days}x{self.mb_epochs}",
            "pi-gcn": f"{self.pi_epochs}",
            "brancher": f"{self.samples}x{self.sample_seconds:g}x{self.branch_epochs}",
        }
        return self.work / "models" / f"{name}-{budget[name]}-gap{self.label_gap:g}-seed{seed}.h5"

    def trained(self, name: str) -> Path:
        if not (path := self.model(name)).exists():
            sys.exit(f"{path} is missing; run the stages training and branching with these flags")
        return path

    def load(self, name: str) -> dict[str, Any]:
        """What a stage has stored so far."""
        path = self.results / f"{name}.json"
        stored = json.loads(path.read_text()) if path.exists() else {"results": {}}
        if stored.get("version", VERSION) > VERSION:
            sys.exit(f"{path} is newer than this script")
        return stored["results"]

    def holds(self, name: str, key: str, setting: dict[str, Any]) -> bool:
        """Whether this result is stored, and was made with this setting."""
        return setting.items() <= self.load(name).get(key, {}).items()

    def store(self, name: str, key: str, value: Any) -> None:
        """Add one result, on one line of the stage's file."""
        results = self.load(name) | {key: value}
        lines = (f"{json.dumps(k)}:{json.dumps(v, separators=',:')}" for k, v in results.items())
        body = ",\n".join(lines)
        text = f'{{"version":{VERSION},"results":{{\n{body}\n}}}}\n'
        write_bytes(self.results / f"{name}.json", text.encode())


def full(plan: Plan) -> Plan:
    """The paper's protocol. It keeps its own results, so that budgets never mix in a table."""
    return replace(
        plan,
        label_gap=1e-4,
        label_seconds=600,
        seeds=5,
        graph_days=1000,
        mb_epochs=1000,
        pi_epochs=20,
        sample_seconds=120,
        branch_epochs=1000,
        tree_seconds=600,
        case_seconds=600,
        seconds=600,
        work=plan.work.with_name("study-full"),
        results=plan.results.with_name("results-full"),
    )


def smoke(plan: Plan) -> Plan:
    """Every stage on a small grid. Its figures mean nothing and stay out of the repository."""
    base, work = "matpower/case14/2017-08-01", plan.work.with_name("study-smoke")
    return replace(
        plan,
        base=base,
        scale=None,
        days=12,
        mb_epochs=2,
        pi_epochs=2,
        branching=(plan.branching[0]._replace(days=3),),
        samples=6,
        branch_epochs=1,
        tree_seconds=2,
        cases=(base,),
        test_days=1,
        seconds=10,
        long_seconds=15,
        grids=(base,),
        work=work,
        results=work / "results",
        page=work / "study.md",
    )


def data(path: str) -> Path:
    found = Path(os.environ.get("UCDIVE_DATA", ""), path)
    if not found.is_file():
        sys.exit(f"set UCDIVE_DATA to the folder of public data, which holds {path}")
    return found


def instance(name: str) -> Path:
    return data(f"instances/{name}.json.gz")


def stamp(model: Path) -> str:
    """Ties a stored result to the weights that gave it."""
    return hashlib.sha256(model.read_bytes()).hexdigest()[:12]
