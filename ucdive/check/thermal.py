"""The rules of thermal units and of the reserve that they hold."""

import numpy as np

from ucdive.case.records import Case
from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.verdict import Violation
from ucdive.solution.accounts import periods_in_state, previous, switches
from ucdive.solution.schedule import Schedule


def check_commitment(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    units, on = case.units, schedule.on
    unit = Findings(found, "unit", units.names)
    unit.flag("must run", units.must_run & ~on, "is off although it must run")
    unit.flag("commitment status", (units.status == 1) & ~on, "is off against its status")
    unit.flag("commitment status", (units.status == 0) & on, "is on against its status")
    starts, stops = switches(units, on)
    held = periods_in_state(units, on)
    for rule, switched, least, words in (
        ("minimum uptime", stops, units.min_up, "stops after {} of at least {} periods on"),
        ("minimum downtime", starts, units.min_down, "starts after {} of at least {} periods off"),
    ):
        unit.flag(rule, switched & (held < least[:, None]), words, held, least[:, None])


def check_output(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    units, on, power = case.units, schedule.on, schedule.power
    unit = Findings(found, "unit", units.names)
    reserve = np.maximum(schedule.reserve, 0).sum(axis=0)
    offered = power + reserve
    unit.flag(
        "output while off",
        ~on & (np.abs(power) + reserve > TOLERANCE),
        "is off but has {} MW of output and {} MW of reserve",
        power,
        reserve,
    )
    least = np.where(on, units.min_power, -np.inf)
    unit.at_least("minimum power", power, least, "produces {} MW, below its minimum of {}")

    starts, stops = switches(units, on)
    stays = on & ~starts
    last_power = previous(units.initial_power, power)
    last_offered = previous(units.initial_power, offered)
    # fmt: off
    for rule, applies, value, limit, words in (
        ("maximum power", on, offered, units.max_power, "has {} MW of output and reserve"),
        ("ramp up", stays, offered - last_power, units.ramp_up[:, None],
         "ramps up by {} MW, reserve included"),
        ("ramp down", stays, last_power - power, units.ramp_down[:, None], "ramps down by {} MW"),
        ("startup limit", starts, offered, units.startup_limit[:, None],
         "starts with {} MW of output and reserve"),
        ("shutdown limit", stops, last_power, units.shutdown_limit[:, None], "stops from {} MW"),
        ("shutdown headroom", stops, last_offered, units.shutdown_headroom[:, None],
         "stops from {} MW of output and reserve"),
    ):
        most = np.where(applies, limit, np.inf)
        unit.at_most(rule, value, most, words + ", above its limit of {}")
    # fmt: on


def check_reserves(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    reserves = case.reserves
    unit = Findings(found, "unit", case.units.names)
    for name, eligible, held in zip(
        reserves.names, reserves.eligible, schedule.reserve, strict=True
    ):
        unit.flag("negative reserve", held < -TOLERANCE, "holds {} MW of {}", held, name)
        barred = ~eligible[:, None] & (held > TOLERANCE)
        unit.flag(
            "reserve eligibility", barred, "holds {} MW of {} but is not eligible", held, name
        )
    product = Findings(found, "reserve", reserves.names)
    allowed = np.where(np.isfinite(reserves.penalty), np.inf, 0)
    product.within("reserve shortfall", schedule.shortfall, 0, allowed, "has a shortfall of {} MW")
    counted = reserves.eligible[:, :, None] & schedule.on
    product.at_least(
        "reserve requirement",
        (schedule.reserve * counted).sum(axis=1) + schedule.shortfall,
        reserves.amount,
        "has {} MW, stated shortfall included, of the {} required",
    )
