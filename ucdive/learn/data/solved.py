"""Solved days, read for training and for evaluation."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats, Tensor
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.folder import Day, Split, list_days
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.learn.data.labels import Label, label_path, read_label

log = logging.getLogger(__name__)

# With fewer days, a variable's accuracy says less than the model's confidence does.
MIN_VALIDATION_DAYS = 5


@dataclass(frozen=True, eq=False)
class Solved:
    day: Day
    label: Label

    def case(self) -> Case:
        case = read_case(self.day.path)
        if not len(case.units):
            raise InputError(f"{self.day.path}: there are no thermal units to learn about")
        if self.label.commitment.shape != (len(case.units), case.periods):
            raise InputError(f"{label_path(self.day)}: the label does not fit its case; delete it")
        return case


def solved_days(folders: Sequence[PathLike], split: Split, required: bool = True) -> list[Solved]:
    """The labelled days of one split. With `required`, every folder must have some."""
    solved = []
    for folder in folders:
        days = [day for day in list_days(folder) if day.split == split]
        found = [Solved(day, label) for day in days if (label := read_label(day))]
        if required and not days:
            raise InputError(f"{folder}: it has no {split} days; that takes three days or more")
        if required and not found:
            raise InputError(f"{folder}: no {split} day has a label; run `ucdive collect {folder}`")
        if len(found) < len(days):
            log.warning("%s: %d %s days have no label", folder, len(days) - len(found), split)
        solved += found
    return solved


def variable_accuracy(guesses: Sequence[Tensor], labels: Sequence[Bools]) -> Floats:
    """The paper's (24): the share of days on which each rounded variable is right.

    Days of several horizons are compared over the shortest.
    """
    periods = min(array.shape[1] for array in (*guesses, *labels))
    pairs = zip(guesses, labels, strict=True)
    return np.mean([(on[:, :periods] > 0.5) == label[:, :periods] for on, label in pairs], axis=0)


def accuracy_arrays(
    grids: Sequence[str], guesses: Sequence[Tensor], labels: Sequence[Bools]
) -> dict[str, Tensor]:
    """A model file's `accuracy.<grid>` arrays, for the grids with enough validation days."""
    arrays = {}
    for grid in dict.fromkeys(grids):
        days = [index for index, other in enumerate(grids) if other == grid]
        if len(days) >= MIN_VALIDATION_DAYS:
            accuracy = variable_accuracy([guesses[i] for i in days], [labels[i] for i in days])
            arrays[f"accuracy.{grid}"] = accuracy
    return arrays


def provenance(days: Sequence[Solved]) -> list[dict[str, Any]]:
    """What a model file says of each folder that it was trained on. It is never acted on."""
    folders: dict[Any, list[Solved]] = {}
    for solved in days:
        folders.setdefault(solved.day.path.resolve().parent, []).append(solved)
    return [
        {
            "folder": folder.name,
            "days": len(members),
            "first": str(members[0].day.date),
            "last": str(members[-1].day.date),
            "units": members[0].label.commitment.shape[0],
            "periods": members[0].label.commitment.shape[1],
            "worst_gap": max(
                (m.label.gap for m in members if m.label.gap is not None), default=None
            ),
        }
        for folder, members in folders.items()
    ]
