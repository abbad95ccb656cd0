"""Conflicts that show in sums: the balance of an island, and reserves."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ucdive.arrays import Floats, Ints, any_along, sum_by
from ucdive.case.records import Case
from ucdive.case.wording import named, quoted
from ucdive.check.reasons.phrases import TOLERANCE, also, amount
from ucdive.model.envelope import envelope


def balance_conflicts(case: Case) -> Iterator[str]:
    units, profiled, storage = case.units, case.profiled, case.storage
    limits, island = envelope(units), case.buses.island
    islands = int(island.max()) + 1

    def total(bus: Ints, power: Floats) -> Floats:
        return sum_by(island[bus], islands, power)

    every_bus = np.arange(len(island))
    load = total(every_bus, case.buses.load)
    forced = np.vstack([units.min_power * limits.must_be_on, profiled.min_power])
    forced_bus = np.concatenate([units.bus, profiled.bus])
    least = total(forced_bus, forced)
    sinks = total(case.flexible.bus, case.flexible.demand) + total(storage.bus, storage.max_charge)
    most = (
        total(units.bus, units.max_power * ~limits.must_be_off)
        + total(profiled.bus, profiled.max_power)
        + total(storage.bus, storage.max_discharge)
    )
    exports, imports = _link_capacity(case)
    hard = np.isinf(case.balance_penalty)
    surplus = np.isinf(case.surplus_penalty) & (least > load + sinks + exports + TOLERANCE)
    shortage = hard & (load > most + imports + TOLERANCE)

    for k in np.flatnonzero((surplus | shortage).any(axis=1)):
        place = ""
        if islands > 1:
            place = f"island of {named('bus', list(compress(case.buses.names, island == k)))}, "
        if surplus[k].any():
            t = int(surplus[k].argmax())
            here = forced[:, t] * (island[forced_bus] == k)
            largest = np.argsort(-here, kind="stable")[: np.count_nonzero(here > 0)]
            names = units.names + profiled.names
            supply = "no unit has to run"
            if len(largest):
                culprits = named("unit", [names[unit] for unit in largest])
                rules = _forcing_rules(case, here > 0, t)
                supply = (
                    f"{culprits} must produce at least {amount(here[largest].sum())} MW ({rules})"
                )
            extra = ""
            if sinks[k, t] > 0:
                extra = f", storage and price-sensitive loads take at most {amount(sinks[k, t])}"
            if exports[k, t]:
                extra += f", links take at most {amount(exports[k, t])}"
            if (consumed := here[here < 0].sum()) < 0:
                extra += f", profiled units take at most {amount(-consumed)}"
            yield (
                f'{place}period {t + 1}: {supply}, but "Load (MW)" totals {amount(load[k, t])}'
                f"{extra}, and a surplus cannot be spilled{also(surplus[k])}"
            )
        if shortage[k].any():
            t = int(shortage[k].argmax())
            extra = f" and links {amount(imports[k, t])} MW" if imports[k, t] else ""
            yield (
                f'{place}period {t + 1}: the power balance is hard and "Load (MW)" totals '
                f"{amount(load[k, t])}, but the units that may run give at most "
                f"{amount(most[k, t])} MW{extra}{also(shortage[k])}"
            )

    # Each product that no other counts for needs headroom of its own.
    reserves = case.reserves
    own = reserves.spinning_up & ~reserves.parents.any(axis=0)
    required = reserves.amount * np.isinf(reserves.penalty) * own[:, None]
    spare = (most + imports - load).sum(axis=0)
    squeezed = hard & ~shortage.any(axis=0) & (required.sum(axis=0) > spare + TOLERANCE)
    if squeezed.any():
        t = int(squeezed.argmax())
        products = named("reserve", list(compress(case.reserves.names, required[:, t] > 0)))
        yield (
            f'period {t + 1}: the hard "Amount (MW)" of {products} is '
            f"{amount(required[:, t].sum())}, but the hard power balance leaves only "
            f"{amount(spare[t])} MW of headroom{also(squeezed)}"
        )


def _link_capacity(case: Case) -> tuple[Floats, Floats]:
    """(islands, T) the most MW that links can take out, and bring in, net of their losses."""
    links, island = case.links, case.buses.island
    islands = int(island.max()) + 1
    exports = sum_by(island[links.target], islands, links.loss)
    imports = -exports
    for bus, factor in links.ports:
        ends = factor * links.min_flow, factor * links.max_flow
        exports -= sum_by(island[bus], islands, np.minimum(*ends))
        imports += sum_by(island[bus], islands, np.maximum(*ends))
    return exports, imports


def _forcing_rules(case: Case, producing: np.ndarray, t: int) -> str:
    units = case.units
    thermal, profiled = producing[: len(units)], producing[len(units) :]
    must_run, status = units.must_run[:, t], units.status[:, t] == 1
    inherited = thermal & ~must_run & ~status
    inside_uptime = units.initial_status + t < units.min_up
    rules = {
        '"Must run?"': thermal & must_run,
        '"Commitment status"': thermal & status,
        '"Initial status (h)" with "Minimum uptime (h)"': inherited & inside_uptime,
        '"Shutdown limit (MW)"': inherited & ~inside_uptime,
        '"Minimum power (MW)"': profiled,
    }
    return "by " + ", ".join(rule for rule, applies in rules.items() if applies.any())


def reserve_conflicts(case: Case) -> Iterator[str]:
    units, reserves = case.units, case.reserves
    limits = envelope(units)
    span = (units.max_power - units.min_power) * ~limits.must_be_off
    idle = units.offline_capacity[:, None] * (units.in_service & ~limits.must_be_on)
    for r, name in enumerate(reserves.names):
        offers = reserves.eligible & reserves.serves[:, [r]]
        caps = np.where(offers, reserves.cap, 0)
        headroom = np.maximum(
            np.minimum(span, caps[~reserves.offline].sum(axis=0)[:, None]),
            np.minimum(idle, caps[reserves.offline].sum(axis=0)[:, None]),
        ).sum(axis=0)
        short = np.isinf(reserves.penalty[r]) & (reserves.amount[r] > headroom + TOLERANCE)
        if not short.any():
            continue
        t = int(short.argmax())
        plain = reserves.spinning_up[r] and np.isinf(caps[offers]).all()
        room = "headroom" if plain else "reserve"
        supply = 'no unit lists it in its "Reserve eligibility"'
        if providers := list(compress(units.names, any_along(offers, 0))):
            supply = (
                f"the {room} of its eligible {named('unit', providers)} is at most "
                f"{amount(headroom[t])} MW"
            )
        yield (
            f'reserve {quoted(name)}, period {t + 1}: "Amount (MW)" is '
            f"{amount(reserves.amount[r, t])}, but {supply}{also(short)}; "
            'a "Shortfall penalty ($/MW)" would price the shortfall instead'
        )
