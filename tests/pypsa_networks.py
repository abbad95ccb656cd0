"""Small seeded PyPSA networks that between them use every part that ucdive converts.

PyPSA takes seconds to build a model of any size. So the seeds of one family share their
snapshots and no names, and their networks can stand side by side in one.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
import pypsa

FAMILY = 20  # seeds in a row
LINE_TYPE, TRANSFORMER_TYPE = "Al/St 240/40 4-bundle 380.0", "160 MVA 380/110 kV"


class Draft:
    """The assets of one seed, and the outages to secure it against."""

    def __init__(self, seed):
        self.rng = np.random.default_rng([0, seed // FAMILY])
        self.snapshots = pd.date_range("2030-01-01", periods=self.whole(3, 6), freq="h")
        self.weightings = [
            {key: self.series(0.5, 3) for key in ("objective", "stores", "generators")},
            dict.fromkeys(("objective", "stores", "generators"), self.one_of([0.25, 3.0])),
            dict.fromkeys(("objective", "stores", "generators"), 1.0),
        ][seed // FAMILY % 3]
        self.rng, self.prefix = np.random.default_rng([1, seed]), f"{seed}:"
        self.assets, self.outages = defaultdict(dict), None  # or "all", or names of lines
        _fill(self)

    @property
    def buses(self):
        return [name.removeprefix(self.prefix) for name in self.assets["Bus"]]

    @property
    def lost_branches(self):
        """The outages as PyPSA's (component, name) pairs."""
        if self.outages == "all":
            return [(kind, name) for kind in ("Line", "Transformer") for name in self.assets[kind]]
        return [("Line", name) for name in self.outages or ()]

    def add(self, kind, name, **attributes):
        for key, value in attributes.items():
            if key.startswith(("bus", "carrier")) and kind != "Bus":
                attributes[key] = self.prefix + value
        self.assets[kind][self.prefix + name] = attributes

    def whole(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def number(self, low, high):
        return float(self.rng.uniform(low, high))

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def one_of(self, choices):
        return choices[self.rng.integers(len(choices))]

    def series(self, low, high):
        return pd.Series(self.rng.uniform(low, high, len(self.snapshots)), self.snapshots)

    def either(self, low, high):
        return self.series(low, high) if self.chance(0.4) else self.number(low, high)

    def pin(self, low, high):
        """A value in one snapshot, and NaN in the others."""
        return self.series(low, high).where(self.snapshots == self.one_of(self.snapshots))

    def some(self, probability, **attributes):
        return {key: value for key, value in attributes.items() if self.chance(probability)}


def network_of(*drafts):
    """One network of drafts from one family."""
    n = pypsa.Network()
    n.set_snapshots(drafts[0].snapshots)
    for key, weighting in drafts[0].weightings.items():
        n.snapshot_weightings[key] = weighting
    for kind in dict.fromkeys(kind for draft in drafts for kind in draft.assets):
        static, dynamic = {}, defaultdict(dict)
        for name, attributes in (pair for draft in drafts for pair in draft.assets[kind].items()):
            if isinstance(attributes.get("marginal_cost"), dict):
                n.add(kind, name, **attributes)
                continue
            static[name] = {}
            for key, value in attributes.items():
                if isinstance(value, pd.Series):
                    dynamic[key][name] = value
                else:
                    static[name][key] = value
        if static:
            table = pd.DataFrame(static.values(), list(static))
            n.add(kind, table.index, **(table.fillna(0) if kind == "Carrier" else table))
        for key, columns in dynamic.items():
            earlier = n.c[kind].dynamic.get(key, pd.DataFrame())
            frame = pd.DataFrame({**earlier, **columns}, n.snapshots)
            n.c[kind].dynamic[key] = frame.rename_axis(columns="name")
    return n


def _fill(draft):
    for carrier, rate in (("gas", 0.2), ("coal", 0.34)):
        draft.add("Carrier", carrier, **{f"{draft.prefix}co2": rate})
    # HiGHS solves no MIQP, so a network has either quadratic costs or commitments.
    quadratic, can_shed = draft.chance(0.15), draft.chance(0.9)
    _add_grid(draft)
    for bus in draft.buses:
        draft.add("Load", bus, bus=bus, p_set=draft.series(5, 45))
        if can_shed:
            draft.add("Generator", f"{bus} shed", bus=bus, p_nom=3e5, sign=1e-3, marginal_cost=0.9)
        dump = {"p_nom": 300, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": -200}
        draft.add("Generator", f"{bus} dump", bus=bus, **dump)
    for index in range(draft.whole(3, 5)):
        _add_generator(draft, f"g{index}", quadratic)
    for index in range(draft.whole(1, 2)):
        _add_link(draft, f"k{index}", quadratic)
    if draft.chance(0.6):
        _add_storage_unit(draft, quadratic)
    if draft.chance(0.5):
        _add_store(draft, quadratic)
    _add_global_constraints(draft)


def _add_grid(draft):
    ring = [f"b{index}" for index in range(draft.whole(1, 4))]
    for bus in ring:
        draft.add("Bus", bus, v_nom=380)
    draft.add("Bus", "heat", carrier="heat")
    if len(ring) == 1:
        return
    # PyPSA's outage factors divide by zero on a bridge, so only whole rings are secured.
    secured = draft.chance(0.3)
    for index, (start, end) in enumerate(zip(ring, [*ring[1:], ring[0]], strict=True)):
        size = {"x": draft.number(5, 30)}
        if draft.chance(0.3):
            size = {"type": LINE_TYPE, "length": draft.number(30, 90), "num_parallel": 2}
        size |= draft.some(0.2, s_max_pu=draft.either(0.6, 1), v_ang_max=draft.number(0.1, 0.5))
        size |= draft.some(0.1 * (not secured), active=False)
        draft.add("Line", str(index), bus0=start, bus1=end, s_nom=draft.number(25, 90), **size)
    if draft.chance(0.5):
        size = {"x": draft.number(0.01, 0.1), "s_nom": draft.number(40, 90)}
        size |= draft.some(0.5, tap_ratio=draft.number(0.9, 1.1), phase_shift=draft.number(-1, 1))
        size |= draft.some(0.2, v_ang_max=draft.number(0.2, 1))
        if draft.chance(0.2):
            size = {"type": TRANSFORMER_TYPE, "tap_position": draft.whole(-3, 3)}
        draft.add("Transformer", "0", bus0=ring[0], bus1=ring[-1], **size)
    if secured:
        draft.outages = draft.one_of(["all", [f"{draft.prefix}0"]])
    elif draft.chance(0.2):
        for index in "01":
            draft.add("Bus", f"dc{index}", carrier="DC", v_nom=320)
            draft.add("Line", f"d{index}", bus0="dc0", bus1="dc1", r=draft.number(1, 4), s_nom=20)


def _add_generator(draft, name, quadratic):
    size = draft.number(40, 110)
    attributes = _operation(draft, size, quadratic)
    attributes |= draft.some(0.5, efficiency=draft.either(0.3, 0.6))
    attributes |= draft.some(0.1, e_sum_max=draft.number(60, 200), e_sum_min=draft.number(5, 60))
    attributes |= draft.some(0.05, sign=draft.one_of([-1, 0.5]), active=False)
    if "active" in attributes:  # PyPSA fails on an inactive generator's energy limits
        attributes = {key: value for key, value in attributes.items() if "e_sum" not in key}
    bus, carrier = draft.one_of(draft.buses), draft.one_of(["gas", "coal"])
    draft.add("Generator", name, bus=bus, carrier=carrier, p_nom=size, **attributes)


def _add_link(draft, name, quadratic):
    size, ends = draft.number(20, 60), draft.rng.permutation(draft.buses).tolist()
    attributes = _operation(draft, size, quadratic) if draft.chance(0.4) else {}
    if not attributes and draft.chance(0.5):
        attributes = {"p_min_pu": -1, "marginal_cost": draft.either(0, 2)}
    if len(ends) > 2 and draft.chance(0.2):
        attributes |= {"bus2": ends[2], "efficiency2": draft.either(0.1, 0.4)}
    efficiency = draft.either(0.6, 1)
    draft.add(
        "Link", name, bus0=ends[0], bus1=ends[1], p_nom=size, efficiency=efficiency, **attributes
    )


def _operation(draft, size, quadratic):
    """What generators and links share."""
    attributes = {"marginal_cost": draft.either(5, 60)}
    if quadratic:
        attributes |= draft.some(0.7, marginal_cost_quadratic=draft.either(0.01, 0.2))
    elif draft.chance(0.1):
        slopes = np.sort(draft.rng.uniform(5, 60, 2))
        attributes["marginal_cost"] = {0.0: 0.0, draft.number(0.3, 0.7): slopes[0], 1.0: slopes[1]}
    attributes |= draft.some(
        0.4, p_max_pu=draft.either(0.45, 1), p_init=draft.number(0.3, 0.7) * size
    )
    attributes |= draft.some(0.4, ramp_limit_up=draft.number(0.2, 0.7))
    attributes |= draft.some(0.4, ramp_limit_down=draft.number(0.2, 0.7))
    attributes |= draft.some(0.07, p_set=draft.pin(0.35 * size, 0.5 * size))
    if quadratic or draft.chance(0.35):
        return attributes | draft.some(0.3, p_min_pu=draft.either(-0.3, 0.2))
    if draft.chance(0.1):
        attributes["p_max_pu"] = 1 - draft.pin(1, 1).fillna(0)
    return (
        attributes
        | {"committable": True}
        | draft.some(0.8, p_min_pu=draft.either(0.1, 0.4))
        | draft.some(
            0.5,
            start_up_cost=draft.either(0, 600),
            shut_down_cost=draft.either(0, 200),
            stand_by_cost=draft.either(0, 300),
            min_up_time=draft.whole(0, 4),
            min_down_time=draft.whole(0, 4),
            up_time_before=draft.whole(0, 3),
        )
        | draft.some(
            0.35,
            down_time_before=draft.whole(1, 3),
            ramp_limit_start_up=draft.number(0.25, 0.9),
            ramp_limit_shut_down=draft.number(0.25, 0.9),
        )
    )


def _storage(draft, quadratic):
    """What storage units and stores share."""
    attributes = draft.some(
        0.4,
        standing_loss=draft.either(0, 0.1),
        marginal_cost=draft.either(0, 8),
        marginal_cost_storage=draft.either(0, 1),
        carrier=draft.one_of(["gas", "coal"]),
    )
    attributes |= draft.some(0.1, p_set=draft.pin(-5, 5), sign=draft.one_of([-1, 0.5]))
    return attributes | draft.some(0.5 * quadratic, marginal_cost_quadratic=draft.number(0.01, 0.2))


def _add_storage_unit(draft, quadratic):
    attributes = _storage(draft, quadratic) | draft.some(
        0.5,
        efficiency_store=draft.either(0.7, 1),
        efficiency_dispatch=draft.either(0.7, 1),
        cyclic_state_of_charge=True,
        state_of_charge_initial=draft.number(0, 30),
        inflow=draft.series(-1, 25),
        spill_cost=draft.either(0, 5),
        p_min_pu=draft.either(-1, -0.3),
    )
    attributes |= draft.some(
        0.1,
        state_of_charge_set=draft.pin(0, 10),
        p_dispatch_set=draft.pin(0, 3),
        p_store_set=draft.pin(0, 3),
    )
    size = {"p_nom": draft.number(10, 30), "max_hours": draft.number(1, 4)}
    draft.add("StorageUnit", "s", bus=draft.one_of(draft.buses), **size, **attributes)


def _add_store(draft, quadratic):
    attributes = _storage(draft, quadratic) | draft.some(
        0.4,
        e_cyclic=True,
        e_initial=draft.number(0, 40),
        e_min_pu=draft.either(-0.2, 0.1),
        e_max_pu=draft.either(0.6, 1),
    )
    attributes |= draft.some(0.1, e_set=draft.pin(10, 18))
    draft.add("Store", "s", bus=draft.one_of(draft.buses), e_nom=draft.number(30, 80), **attributes)


def _add_global_constraints(draft):
    hours = pd.Series(draft.weightings["generators"], draft.snapshots).sum()
    if draft.chance(0.4):
        draft.add(
            "GlobalConstraint",
            "co2",
            carrier_attribute="co2",
            sense="<=",
            constant=draft.number(15, 45) * hours,
        )
    if draft.chance(0.3):
        limit = {
            "sense": draft.one_of(["<=", ">=", "=="]),
            "constant": draft.number(10, 35) * hours,
        }
        draft.add(
            "GlobalConstraint", "gas", type="operational_limit", carrier_attribute="gas", **limit
        )
