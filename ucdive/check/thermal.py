"""The rules of thermal units, with the reserve that they hold when on."""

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
    barred = (units.status == 0) & units.in_service
    unit.flag("commitment status", barred & on, "is on against its status")
    unit.flag("forced outage", ~units.in_service & on, "is on although it is out of service")
    starts, stops = switches(units, on)
    stops &= units.in_service  # a forced stop is free of the minimum uptime
    held = periods_in_state(units, on)
    for rule, switched, least, words in (
        ("minimum uptime", stops, units.min_up, "stops after {} of at least {} periods on"),
        ("minimum downtime", starts, units.min_down, "starts after {} of at least {} periods off"),
    ):
        unit.flag(rule, switched & (held < least[:, None]), words, held, least[:, None])


def check_output(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    units, on, power = case.units, schedule.on, schedule.power
    unit = Findings(found, "unit", units.names)
    held = np.maximum(schedule.reserve, 0)
    up, down = held[case.reserves.spinning_up].sum(axis=0), held[case.reserves.down].sum(axis=0)
    offered, reserve = power + up, up + down
    unit.flag(
        "output while off",
        ~on & (np.abs(power) + reserve > TOLERANCE),
        "is off but has {} MW of output and {} MW of reserve",
        power,
        reserve,
    )
    least = np.where(on, units.min_power, -np.inf)
    unit.at_least("minimum power", power, least, "produces {} MW, below its minimum of {}")
    room = np.where(on, np.maximum(power - units.min_power, 0), np.inf)
    words = "holds {} MW of down reserve, but is only {} MW above its minimum"
    unit.at_most("down reserve", down, room, words)

    starts, stops = switches(units, on)
    linked = previous(units.initial_known, np.ones_like(on))
    stays, stops = on & ~starts & linked, stops & units.in_service & linked
    last_power = previous(units.initial_power, power)
    last_offered = previous(units.initial_power, offered)
    # fmt: off
    for rule, applies, value, limit, words in (
        ("maximum power", on, offered, units.max_power, "has {} MW of output and reserve"),
        ("ramp up", stays, offered - last_power, units.ramp_up[:, None],
         "ramps up by {} MW, reserve included"),
        ("ramp down", stays, last_power - power + down, units.ramp_down[:, None],
         "ramps down by {} MW" + ", reserve included" * bool(case.reserves.down.any())),
        ("startup limit", starts, offered, units.startup_limit[:, None],
         "starts with {} MW of output and reserve"),
        ("shutdown limit", stops, last_power, units.shutdown_limit[:, None], "stops from {} MW"),
        ("shutdown headroom", stops, last_offered, units.shutdown_headroom[:, None],
         "stops from {} MW of output and reserve"),
    ):
        most = np.where(applies, limit, np.inf)
        unit.at_most(rule, value, most, words + ", above its limit of {}")
    # fmt: on
    for rule, applies, value, floor, words in (
        ("startup minimum", starts, power, units.startup_floor, "starts with {} MW"),
        ("shutdown minimum", stops, last_power, units.shutdown_floor, "stops from {} MW"),
    ):
        least = np.where(applies & (floor > 0)[:, None], floor[:, None], -np.inf)
        unit.at_least(rule, value, least, words + ", below its minimum of {} for that")
