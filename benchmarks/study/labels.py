"""The study's days and their labels. Stored labels are reused, so each day is solved once."""

import logging
import sys
from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np

import ucdive
from benchmarks.study.plan import SECURITY, VERSION, Plan, data, instance
from ucdive.files import digest, replacing
from ucdive.formats.folder import Day, list_days
from ucdive.formats.load.history import read_history
from ucdive.learn.data.generate import Variation, generate
from ucdive.learn.data.labels import Label, read_label, write_label
from ucdive.options import Options
from ucdive.runs.collect import collect

log = logging.getLogger("ucdive.study")

_FIELDS = ("cost", "bound", "gap", "seconds", "requested_gap", "time_limit")


def make_days(
    base: str, folder: Path, days: int, hours: int, variation: Variation, scale: float | None = None
) -> None:
    if len(list(folder.glob("*.json.gz"))) < days:
        history = read_history(data("load/caiso.csv"))
        generate(ucdive.read(instance(base)), history, folder, variation, days, scale, hours)


def run(plan: Plan) -> None:
    make_days(plan.base, plan.folder, plan.days, plan.hours, Variation(), plan.scale)
    days, archive = list_days(plan.folder), plan.results / "labels.h5"
    if archive.exists():
        _restore(archive, [day for day in days if read_label(day) is None])
    options = Options("lp", gap=plan.label_gap, time_limit=plan.label_seconds, security=SECURITY)
    if failed := collect(plan.folder, options, plan.jobs):
        sys.exit(f"{len(failed)} days have no label; raise --label-seconds")
    labels = {day: label for day in days if (label := read_label(day))}
    gaps = [np.inf if label.gap is None else label.gap for label in labels.values()]
    summary = {
        "base": plan.base,
        "scale": plan.scale,
        "days": [sum(day.split == s for day in days) for s in ("train", "validation", "test")],
        "proven": sum(gap <= plan.label_gap for gap in gaps),
        "asked_gap": plan.label_gap,
        "median_gap": float(np.median(gaps)),
        "worst_gap": max(gaps),
        "congested": sum(len(label.binding) > 0 for label in labels.values()),
    }
    if not archive.exists() or summary != plan.load("labels").get("summary"):
        _archive(archive, labels)
        plan.store("labels", "summary", summary)


def _fingerprint(day: Day) -> float:
    """Tells a changed day from the one that was solved. File bytes would vary with zlib."""
    case = ucdive.read(day.path)
    parts = case.buses.load, case.units.min_cost, case.units.initial_status, case.reserves.amount
    return float(sum(part.sum() for part in parts))


def _archive(path: Path, labels: dict[Day, Label]) -> None:
    with replacing(path) as scratch, h5py.File(scratch, "w", libver="v110") as file:

        def put(name: str, rows: Iterable, kind: str) -> None:
            array = np.array(list(rows), kind)
            packed = {"compression": 9, "chunks": array.shape} if array.size else {}
            file.create_dataset(name, data=array, **packed)

        file.attrs["version"] = VERSION
        put("date", (day.date.toordinal() for day in labels), "i4")
        put("fingerprint", map(_fingerprint, labels), "f8")
        put("commitment", (label.commitment for label in labels.values()), "u1")
        put("numbers", ([getattr(x, name) for name in _FIELDS] for x in labels.values()), "f8")
        put("optimal", (label.status == "optimal" for label in labels.values()), "u1")
        put("binding_count", (len(label.binding) for label in labels.values()), "i4")
        put("binding", (r for x in labels.values() for r in np.c_[x.binding, x.direction]), "i4")


def _restore(path: Path, days: list[Day]) -> None:
    with h5py.File(path) as file:
        if file.attrs["version"] > VERSION:
            sys.exit(f"{path} is newer than this script")
        kept = {name: file[name][()] for name in file}
    binding = np.split(kept["binding"].reshape(-1, 4), np.cumsum(kept["binding_count"]))
    for day in days:
        for at in np.flatnonzero(kept["date"] == day.date.toordinal()):
            if not np.isclose(_fingerprint(day), kept["fingerprint"][at], rtol=1e-8):
                log.warning("%s has changed since its label was stored", day.path)
                continue
            numbers = [None if np.isnan(x) else x for x in kept["numbers"][at].tolist()]
            label = Label(
                commitment=kept["commitment"][at] > 0,
                status="optimal" if kept["optimal"][at] else "feasible",
                security=SECURITY,
                binding=binding[at][:, :3],
                direction=binding[at][:, 3],
                digest=digest(day.path.read_bytes()),
                **dict(zip(_FIELDS, numbers, strict=True)),
            )
            write_label(day, label)
