"""The rows of UnitCommitment.jl 0.4's default model that enforce the rules of a case.

Any model that has them admits only schedules of the case, at no less than their cost. It may admit
fewer: its ramp rows also bind across a start or a stop, and count reserve against ramping down.
The rows that only tighten its LP are left out, so every choice of cost rows has the ones here.
"""

from collections.abc import Sequence

import numpy as np

from ucdive.arrays import Ints, any_along
from ucdive.case.records import Case, Units
from ucdive.julia.bundle.columns import Columns
from ucdive.julia.bundle.names import SCENARIO
from ucdive.julia.bundle.reference import Reference, Rules, Term
from ucdive.model.builder import earlier


def upstream_reference(case: Case, names: Sequence[str], columns: Columns) -> Reference:
    """For a case that UnitCommitment.jl can model, and a file with these columns."""
    rules, units = Rules(case.periods, names, columns), case.units
    on, start, stop = _commitment(rules, units)
    _startup_costs(rules, units, start, stop)
    above = _output(rules, units)
    reserve = _reserves(rules, case)
    span = units.max_power - units.min_power
    start_cut = np.maximum(units.max_power - units.startup_limit[:, None], 0)
    stop_cut = np.maximum(units.max_power - units.shutdown_limit[:, None], 0)
    rules.require((1, above), *reserve, (-span, on), (start_cut, start), upper=0)
    stops = (stop_cut > 0) & (earlier(stop, -1) >= 0)
    rules.require((1, above), (-span, on), (stop_cut, earlier(stop, -1)), upper=0, where=stops)
    _ramps(rules, units, (on, start, stop, above), reserve)
    _balance(rules, case, on, above)
    return rules.reference(start, stop)


def _commitment(rules: Rules, units: Units) -> tuple[Ints, Ints, Ints]:
    period, free = np.arange(rules.periods), any_along(~units.must_run, 1)
    was_on = (units.initial_status > 0)[:, None]
    forced = units.must_run | (units.status == 1)
    on = rules.like(rules.file["is_on"], units.min_cost, forced, units.status != 0, integer=True)
    starts_at_once = units.must_run & ~was_on & (period == 0)
    start = rules.like(rules.named("switch_on[", units, free), lower=starts_at_once)
    too_high = (units.initial_power > units.shutdown_limit)[:, None] & (period == 0)
    stop = rules.like(rules.named("switch_off[", units, free), upper=~too_high)

    before = 1.0 * was_on * (period == 0)
    link = (1, on), (-1, earlier(on, 1)), (-1, start), (1, stop)
    rules.require(*link, lower=before, upper=before)
    up, down = rules.require((-1, on), upper=0), rules.require((1, on), upper=1)
    for rows, times, switch in ((up, units.min_up, start), (down, units.min_down, stop)):
        for lag in range(min(times.max(initial=0), rules.periods)):
            rules.add(rows[lag < times], 1, earlier(switch[lag < times], lag))
    held = np.where(was_on[:, 0], units.min_up, units.min_down) - np.abs(units.initial_status)
    too_soon = rules.require((0, on), upper=0, where=period == 0)
    rules.add(too_soon[:, :1], period < held[:, None], np.where(was_on, stop, start))
    return on, start, stop


def _startup_costs(rules: Rules, units: Units, start: Ints, stop: Ints) -> None:
    """A start takes one category, and a warm one only after a stop in that category's window."""
    delay = units.startup_delay
    first_rest = np.arange(rules.periods) - units.initial_status[:, None]
    chosen = rules.require((1, start), lower=0, upper=0)
    for s in range(delay.shape[1]):
        real = delay[:, s] > (delay[:, s - 1] if s else -1)
        file = rules.named("startup[", units, real, f",{s + 1}]")
        category = rules.like(file, units.startup_cost[:, s, None], where=real[:, None])
        rules.add(chosen, -1, category)
        opens, closes = delay[:, s, None], delay[:, min(s + 1, delay.shape[1] - 1), None]
        initially = (units.initial_status < 0)[:, None] & (opens <= first_rest)
        allowed = 1.0 * (initially & (first_rest < closes))
        rows = rules.require((1, category), upper=allowed, where=opens < closes)
        for lag in range(min(closes.max(initial=0), rules.periods)):
            inside = ((opens <= lag) & (lag < closes))[:, 0]
            rules.add(rows[inside], -1, earlier(stop[inside], lag))


def _output(rules: Rules, units: Units) -> Ints:
    above = rules.like(rules.file["prod_above"])
    total = rules.require((1, above), lower=0, upper=0, where=units.segment_mw.any(axis=2))
    for k in range(units.segment_mw.shape[2]):
        width = units.segment_mw[..., k]
        file = rules.named(f"segprod[{SCENARIO},", units, any_along(width > 0, 1), f",{k + 1}]")
        segment = rules.like(file, units.segment_cost[..., k], upper=width, where=width > 0)
        rules.add(total, -1, segment)
    return above


def _reserves(rules: Rules, case: Case) -> list[Term]:
    """Returns the terms of each unit's total."""
    r, file = case.reserves, rules.file
    shortfall = rules.like(file["reserve_shortfall"], r.penalty, where=np.isfinite(r.penalty))
    rows = rules.require((1, shortfall), lower=r.amount)
    terms: list[Term] = []
    for product, eligible in enumerate(r.eligible):
        terms.append((1.0, rules.like(file["reserve"][product], where=eligible[:, None])))
        rules.add(rows[product], *terms[-1])
    return terms


def _ramps(rules: Rules, units: Units, columns: tuple[Ints, ...], reserve: list[Term]) -> None:
    """The rows take another form in a period in which the minimum power moves."""
    on, start, stop, above = columns
    low, high, initial = units.min_power, units.max_power, units.initial_power[:, None]
    low_before, high_before = (np.hstack([initial, mw[:, :-1]]) for mw in (low, high))
    first = np.arange(rules.periods) == 0
    linked = ~first | (units.initial_status > 0)[:, None]
    moves = ~first & (np.abs(low - low_before) >= 1e-7)
    # UnitCommitment.jl's stand-in for no limit.
    up, down, at_start, at_stop = (
        np.where(np.isfinite(limit), limit, 1e6)[:, None]
        for limit in (units.ramp_up, units.ramp_down, units.startup_limit, units.shutdown_limit)
    )
    rising = linked & (units.ramp_up[:, None] < high - low_before)
    falling = linked & (units.ramp_down[:, None] < high_before - low)
    step = first * (low - initial)
    was_on, was_above = earlier(on, 1), earlier(above, 1)
    rise: list[Term] = [(1, above), (-1, was_above), *reserve]
    fall: list[Term] = [(-1, above), (1, was_above), *((1, earlier(r, 1)) for _, r in reserve)]
    rules.require(*rise, upper=up - step, where=rising & ~moves)
    rules.require(*fall, upper=down + step, where=falling & ~moves)
    rise += [(low, on), (-low_before - up, was_on), (-at_start, start)]
    fall += [(low_before, was_on), (-low - down, on), (-at_stop, stop)]
    rules.require(*rise, upper=0, where=rising & moves)
    rules.require(*fall, upper=0, where=falling & moves)


def _balance(rules: Rules, case: Case, on: Ints, above: Ints) -> None:
    file, load = rules.file, case.buses.load
    profiled, flexible = case.profiled, case.flexible
    rules.like(file["overflow"], case.lines.penalty)
    net = rules.like(file["net_injection"], lower=-np.inf)
    curtail = rules.like(file["curtail"], case.balance_penalty, upper=np.maximum(load, 0))
    buses = rules.require((-1, net), (1, curtail), lower=load, upper=load)
    charge, discharge = _storage(rules, case)
    produced = rules.like(
        file["prod_profiled"], profiled.cost, profiled.min_power, profiled.max_power
    )
    served = rules.like(file["loads"], -flexible.revenue, upper=flexible.demand)
    for bus, coefficient, columns in (
        (case.units.bus, case.units.min_power, on),
        (case.units.bus, 1, above),
        (profiled.bus, 1, produced),
        (flexible.bus, -1, served),
        (case.storage.bus, 1, discharge),
        (case.storage.bus, -1, charge),
    ):
        rules.add(buses[bus], coefficient, columns)
    rules.add(rules.require((0, net[:1]), lower=0, upper=0), 1, net)


def _storage(rules: Rules, case: Case) -> tuple[Ints, Ints]:
    s, file, hours = case.storage, rules.file, case.step_hours
    first, last = np.arange(rules.periods) == 0, np.arange(rules.periods) == rules.periods - 1
    level = rules.like(file["storage_level"], lower=s.min_level, upper=s.max_level)
    ends = s.min_final_level[:, None], s.max_final_level[:, None]
    rules.require((1, level), lower=ends[0], upper=ends[1], where=last)
    rates, modes = [], []
    for rate_name, mode_name, cost, least, most in (
        ("charge_rate", "is_charging", s.charge_cost, s.min_charge, s.max_charge),
        ("discharge_rate", "is_discharging", s.discharge_cost, s.min_discharge, s.max_discharge),
    ):
        rates.append(rules.like(file[rate_name], cost, lower=-np.inf))
        modes.append(rules.like(file[mode_name], upper=1, integer=True))
        rules.require((1, rates[-1]), (-least, modes[-1]), lower=0)
        rules.require((1, rates[-1]), (-most, modes[-1]), upper=0)
    rules.require((1, modes[0]), (1, modes[1]), upper=1, where=~s.simultaneous)
    carried = first * (1 - s.loss) * s.initial_level[:, None]
    rules.require(
        (1, level),
        (s.loss - 1, earlier(level, 1)),
        (-hours * s.charge_efficiency, rates[0]),
        (hours / s.discharge_efficiency, rates[1]),
        lower=carried,
        upper=carried,
    )
    return rates[0], rates[1]
