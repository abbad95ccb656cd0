"""The requirements for reserve and flexiramp, and who may meet them."""

import numpy as np

from ucdive.arrays import Bools, Floats, any_along
from ucdive.case.records import Case, Units
from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.verdict import Violation
from ucdive.solution.schedule import Schedule


def check_reserves(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    reserves = case.reserves
    unit = Findings(found, "unit", case.units.names)
    for name, eligible, cap, held in zip(
        reserves.names, reserves.eligible, reserves.cap, schedule.reserve, strict=True
    ):
        words = "holds {} MW of {}"
        unit.flag("negative reserve", held < -TOLERANCE, words, held, name)
        barred = ~eligible[:, None] & (held > TOLERANCE)
        unit.flag("reserve eligibility", barred, words + " but is not eligible", held, name)
        above = eligible[:, None] & (held > cap[:, None] + TOLERANCE)
        unit.flag("reserve cap", above, words + ", above its cap of {}", held, name, cap[:, None])
    idle = ~schedule.on & case.units.in_service
    unit.at_most(
        "non-spinning reserve",
        np.maximum(schedule.reserve[reserves.offline], 0).sum(axis=0),
        case.units.offline_capacity[:, None] * idle,
        "holds {} MW of non-spinning reserve, but can hold {}",
    )
    able = np.where(reserves.offline[:, None, None], idle, schedule.on)
    total = (schedule.reserve * (reserves.eligible[:, :, None] & able)).sum(axis=1)
    _check_requirement(
        Findings(found, "reserve", reserves.names),
        "reserve",
        reserves.serves.T @ total,
        schedule.shortfall,
        reserves.amount,
        reserves.penalty,
    )


def check_flexiramp(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    """The last period has no next one to ramp to, so whatever it holds is left alone."""
    products = case.flexiramp
    if not products:
        return
    unit = Findings(found, "unit", case.units.names)
    product = Findings(found, "flexiramp product", products.names)
    eligible = any_along(products.eligible, 0)[:, None]
    most_up, most_down = _room_to_ramp(case.units, schedule.on, schedule.power)
    for way, held, most, shortfall in (
        ("up", schedule.flex_up[:, :-1], most_up, schedule.flex_up_shortfall),
        ("down", schedule.flex_down[:, :-1], most_down, schedule.flex_down_shortfall),
    ):
        rule, words = f"{way}-flexiramp", f"holds {{}} MW of {way}-flexiramp"
        barred = ~eligible & (np.abs(held) > TOLERANCE)
        unit.flag("flexiramp eligibility", barred, words + " but is not eligible", held)
        unit.at_most(rule, held, np.where(eligible, most, np.inf), words + ", but has room for {}")
        total = products.eligible @ held
        required, penalty = products.amount[:, :-1], products.penalty[:, :-1]
        _check_requirement(product, rule, total, shortfall[:, :-1], required, penalty)


def _room_to_ramp(units: Units, on: Bools, power: Floats) -> tuple[Floats, Floats]:
    """(G, T - 1) MW by which output could rise and fall by the next period."""
    stops_next = np.zeros_like(on)
    stops_next[:, :-1] = on[:, :-1] & ~on[:, 1:] & units.in_service[:, 1:]
    last = np.minimum(units.shutdown_limit, units.shutdown_headroom)[:, None]
    top = np.minimum(units.max_power, np.where(stops_next, last, np.inf))[:, 1:]
    bottom, power = units.min_power[:, 1:], power[:, :-1]
    now, then = on[:, :-1], on[:, 1:]
    stays, starts, stops = now & then, ~now & then, now & ~then
    up = np.select(
        [stays, starts],
        [
            np.minimum(top - power, units.ramp_up[:, None]),
            np.minimum(top, units.startup_limit[:, None]),
        ],
    )
    down = np.select(
        [stays, starts, stops],
        [np.minimum(power - bottom, units.ramp_down[:, None]), -bottom, power],
    )
    return up, down


def _check_requirement(
    product: Findings, kind: str, held: Floats, shortfall: Floats, amount: Floats, penalty: Floats
) -> None:
    allowed = np.where(np.isfinite(penalty), np.inf, 0)
    product.within(f"{kind} shortfall", shortfall, 0, allowed, "has a shortfall of {} MW")
    words = f"has {{}} MW of {kind}, stated shortfall included, of the {{}} required"
    product.at_least(f"{kind} requirement", held + shortfall, amount, words)
