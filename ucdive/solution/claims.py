"""Reading the block in which a solution file describes its solve."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ucdive.case.records import Security
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.solution.layout import BLOCK, VERSION
from ucdive.solution.record import Milestone


class Claims(NamedTuple):
    """What our block of a file says about the solve. Other tools' files claim nothing."""

    status: str | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    model: str | None = None
    security: Security | None = None
    history: tuple[Milestone, ...] = ()


def read_claims(block: Any, source: str) -> Claims:
    if block is None:
        return Claims()
    version = block.get("Format version") if isinstance(block, Mapping) else None
    if not isinstance(version, int):
        raise InputError(
            f"{source}: {quoted(BLOCK)} lacks a whole number under {quoted('Format version')}"
        )
    if version > VERSION:
        raise InputError(
            f"{source}: it has solution format {version}, but this ucdive reads up to {VERSION}; "
            "upgrade ucdive"
        )
    try:
        return Claims(
            status=_text(block.get("Status")),
            objective=_number(block.get("Objective ($)")),
            bound=_number(block.get("Bound ($)")),
            seconds=_number(block.get("Seconds")),
            model=_text(block.get("Model")),
            security=_security(block.get("Security")),
            history=tuple(_milestone(step) for step in block.get("History", ())),
        )
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{source}: the {quoted(BLOCK)} block is damaged: {error}") from error


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _number(value: Any) -> float | None:
    return None if value is None else _finite(value)


def _finite(value: Any) -> float:
    if not isinstance(value, int | float) or not -1e100 < value < 1e100:
        raise ValueError(f"{quoted(value)} is not a usable number")
    return float(value)


def _security(stated: Any) -> Security | None:
    if stated is None:
        return None
    cutoffs = float(stated["PTDF cutoff"]), float(stated["LODF cutoff"])
    return Security(bool(stated["Contingencies"]), *cutoffs)


def _milestone(step: Any) -> Milestone:
    return Milestone(
        _finite(step["Seconds"]), _number(step["Cost ($)"]), _number(step["Bound ($)"])
    )
