"""Every row of UnitCommitment.jl 0.4's default model, one at a time, as read from its source.

It shares no code with the array version that the package holds, and so tests it. Like the model
that it extends, it proves nothing about Julia.
"""

from collections import defaultdict

import numpy as np
from jump_model import INF, JumpModel

NO_LIMIT = 1e6
ONE = None  # the key of a constant among the terms of a row


class UpstreamModel(JumpModel):
    def __init__(self, case):
        self.columns, self.rows, self.constant, self.variables = [], [], 0.0, {}
        self.case, self.periods = case, range(1, case.periods + 1)
        self.net = defaultdict(list)
        self.known = {}  # the commitments of must-run units
        for g, name in enumerate(case.units.names):
            self._switches(g, name)
            self._categories(g, name)
        for t in self.periods:
            self._others(t)
        for g, name in enumerate(case.units.names):
            for t in self.periods:
                self._dispatch(g, name, t)
                self._ramps(g, name, t)
        for t in self.periods:
            self._storage(t)
            self._system(t)

    def of(self, coefficient, family, *key):
        """A term, which is nothing outside the horizon."""
        if (family, *key) in self.variables:
            return self.variables[family, *key], coefficient
        return ONE, coefficient * self.known.get((family, *key), 0)

    def require(self, name, key, terms, sense, rhs):
        total = defaultdict(float)
        for column, coefficient in terms:
            total[column] += float(coefficient)
        rhs = float(rhs) - total.pop(ONE, 0)
        name = f"eq_{name}[{','.join(map(str, key))}]"
        self.row(name, {column: c for column, c in total.items() if c}, sense, rhs)

    def _switches(self, g, name):
        u, of = self.case.units, self.of
        status = u.initial_status[g]
        for t in self.periods:
            if u.must_run[g].all():
                self.known |= {("is_on", name, t): 1, ("switch_on", name, t): t == 1 and status < 0}
                self.constant += u.min_cost[g, t - 1]
                continue
            self.variable("is_on", name, t, cost=u.min_cost[g, t - 1], binary=True)
            self.variable("switch_on", name, t, binary=True)
            self.variable("switch_off", name, t, binary=True)
            link = [of(1, "is_on", name, t), of(-1, "is_on", name, t - 1)]
            link += [of(-1, "switch_on", name, t), of(1, "switch_off", name, t)]
            self.require("binary_link", (name, t), link, "E", t == 1 and status > 0)
            both = [of(1, "switch_on", name, t), of(1, "switch_off", name, t)]
            self.require("switch_on_off", (name, t), both, "L", 1)
        for t in self.periods:
            starts = [of(1, "switch_on", name, t - lag) for lag in range(u.min_up[g])]
            self.require("min_uptime", (name, t), [*starts, of(-1, "is_on", name, t)], "L", 0)
            stops = [of(1, "switch_off", name, t - lag) for lag in range(u.min_down[g])]
            self.require("min_downtime", (name, t), [*stops, of(1, "is_on", name, t)], "L", 1)
            if (fixed := u.status[g, t - 1]) >= 0:
                self.require("commitment_status", (name, t), [of(1, "is_on", name, t)], "E", fixed)
        rule, switch, least = ("min_uptime", "switch_off", u.min_up[g])
        if status < 0:
            rule, switch, least = ("min_downtime", "switch_on", u.min_down[g])
        early = [of(1, switch, name, t) for t in range(1, least - abs(status) + 1)]
        self.require(rule, (name, 0), early, "E", 0)
        if u.initial_power[g] > u.shutdown_limit[g]:
            self.require("shutdown_limit", ("s1", name, 0), [of(1, "switch_off", name, 1)], "L", 0)

    def _categories(self, g, name):
        u = self.case.units
        delays, status = sorted(set(u.startup_delay[g].tolist())), u.initial_status[g]
        for t in self.periods:
            chosen = [self.of(1, "switch_on", name, t)]
            for s, delay in enumerate(delays, 1):
                cost = u.startup_cost[g, s - 1]
                chosen.append((self.variable("startup", name, t, s, cost=cost, binary=True), -1))
                if s < len(delays):
                    window = range(t - delays[s] + 1, t - delay + 1)
                    terms = [self.of(-1, "switch_off", name, i) for i in window]
                    terms.append(self.of(1, "startup", name, t, s))
                    initially = status < 0 and int(status) + 1 in window
                    self.require("startup_restrict", (name, t, s), terms, "L", initially)
            self.require("startup_choose", (name, t), chosen, "E", 0)

    def _reserve(self, name, t):
        return [self.of(1, "reserve", "s1", r, name, t) for r in self.case.reserves.names]

    def _dispatch(self, g, name, t):
        u, of, key = self.case.units, self.of, ("s1", name, t)
        low, high = u.min_power[g, t - 1], u.max_power[g, t - 1]
        above = (self.variable("prod_above", *key), 1)
        self.variable("mfg", *key)
        for r in np.flatnonzero(self.case.reserves.eligible[:, g]):
            self.variable("reserve", "s1", self.case.reserves.names[r], name, t)
        self.net[u.bus[g], t] += [above, of(low, "is_on", name, t)]

        def ceiling(rule, index, terms, size, at_start, at_stop):
            cuts = [of(at_start, "switch_on", name, t), of(at_stop, "switch_off", name, t + 1)]
            self.require(rule, index, [*terms, of(-size, "is_on", name, t), *cuts], "L", 0)

        loaded = [above, *self._reserve(name, t)]
        ceiling("prod_limit", key, loaded, high - low, 0, 0)
        ceiling("startup_limit", key, loaded, high - low, max(high - u.startup_limit[g], 0), 0)
        if t < self.case.periods:
            cut = max(high - u.shutdown_limit[g], 0)
            ceiling("shutdown_limit", key, [above], high - low, 0, cut)
        total, top = [above], low
        for k in np.flatnonzero(u.segment_mw[g].any(axis=0)):
            width, index = u.segment_mw[g, t - 1, k], (*key, int(k) + 1)
            piece = self.variable("segprod", *index, cost=u.segment_cost[g, t - 1, k], high=width)
            total.append((piece, -1))
            top += width
            v, w = (min(max(top - mw[g], 0), width) for mw in (u.startup_limit, u.shutdown_limit))
            if u.min_up[g] > 1:
                ceiling("segprod_limit_a", index, [(piece, 1)], width, v, w)
            else:
                ceiling("segprod_limit_b", index, [(piece, 1)], width, v, max(v - w, 0))
                ceiling("segprod_limit_c", index, [(piece, 1)], width, max(w - v, 0), w)
        for k in range(1, len(total)):
            self.require("prod_above_def", (*key, k), total, "E", 0)

    def _ramps(self, g, name, t):
        u, of, key = self.case.units, self.of, ("s1", name, t)
        limits = u.ramp_up, u.ramp_down, u.startup_limit, u.shutdown_limit
        up, down, at_start, at_stop = (min(limit[g], NO_LIMIT) for limit in limits)
        low, before = u.min_power[g, t - 1], u.min_power[g, t - 2]
        rise = [of(1, "prod_above", *key), of(-1, "prod_above", "s1", name, t - 1)]
        fall = [(column, -value) for column, value in rise] + self._reserve(name, t - 1)
        rise += self._reserve(name, t)
        if t == 1 and u.initial_status[g] < 0:
            return
        if t == 1:
            up, down = up + u.initial_power[g] - low, down - u.initial_power[g] + low
        elif abs(low - before) >= 1e-7:
            rise += [of(low, "is_on", name, t), of(-before - up, "is_on", name, t - 1)]
            fall += [of(before, "is_on", name, t - 1), of(-low - down, "is_on", name, t)]
            rise.append(of(-at_start, "switch_on", name, t))
            fall.append(of(-at_stop, "switch_off", name, t))
            up = down = 0
        self.require("str_ramp_up", key, rise, "L", up)
        self.require("ramp_down", key, fall, "L", down)

    def _others(self, t):
        case, at = self.case, t - 1
        for k, name in enumerate(case.lines.names):
            self.variable("overflow", "s1", name, t, cost=case.lines.penalty[k, at])
        for b, name in enumerate(case.buses.names):
            cost, load = case.balance_penalty[at], case.buses.load[b, at]
            cut = self.variable("curtail", "s1", name, t, cost=cost, high=max(load, 0))
            self.net[b, t] += [(cut, 1), (ONE, -load)]
        d, p = case.flexible, case.profiled
        for k, name in enumerate(d.names):
            use = self.variable(
                "loads", "s1", name, t, cost=-d.revenue[k, at], high=d.demand[k, at]
            )
            self.net[d.bus[k], t].append((use, -1))
        for k, name in enumerate(p.names):
            data = {"cost": p.cost[k, at], "low": p.min_power[k, at], "high": p.max_power[k, at]}
            self.net[p.bus[k], t].append((self.variable("prod_profiled", "s1", name, t, **data), 1))

    def _storage(self, t):
        s, hours = self.case.storage, self.case.step_hours
        for k, name in enumerate(s.names):
            at, key = (k, t - 1), ("s1", name, t)
            level = self.variable("storage_level", *key, low=s.min_level[at], high=s.max_level[at])
            kept = 1 - s.loss[at]
            moves, modes = [(level, 1), self.of(-kept, "storage_level", "s1", name, t - 1)], []
            for way, mode, sign, gain in (
                ("charge", "is_charging", -1, s.charge_efficiency[at]),
                ("discharge", "is_discharging", 1, -1 / s.discharge_efficiency[at]),
            ):
                cost = getattr(s, f"{way}_cost")[at]
                rate = self.variable(f"{way}_rate", *key, cost=cost, low=-INF)
                modes.append((self.variable(mode, *key, binary=True), 1))
                for side, sense in (("min", "G"), ("max", "L")):
                    terms = [(rate, 1), (modes[-1][0], -getattr(s, f"{side}_{way}")[at])]
                    self.require(f"{side}_{way}_rate", key, terms, sense, 0)
                moves.append((rate, -hours * gain))
                self.net[s.bus[k], t].append((rate, sign))
            self.require(
                "storage_transition", key, moves, "E", (t == 1) * kept * s.initial_level[k]
            )
            if not s.simultaneous[at]:
                self.require("simultaneous_charge_and_discharge", key, modes, "L", 1)
            if t == self.case.periods:
                self.require("ending_level", key, [(level, 1)], "G", s.min_final_level[k])
                self.require("ending_level", key, [(level, 1)], "L", s.max_final_level[k])

    def _system(self, t):
        case, nets = self.case, []
        for b, name in enumerate(case.buses.names):
            nets.append((self.variable("net_injection", "s1", name, t, low=-INF), 1))
            terms = [(nets[-1][0], -1), *self.net[b, t]]
            self.require("net_injection", ("s1", name, t), terms, "E", 0)
        self.require("power_balance", ("s1", t), nets, "E", 0)
        for r, name in enumerate(case.reserves.names):
            penalty, key = case.reserves.penalty[r, t - 1], ("s1", name, t)
            terms = {"cost": penalty} if penalty < INF else {"high": 0}
            held = [(self.variable("reserve_shortfall", *key, **terms), 1)]
            held += [self.of(1, "reserve", "s1", name, unit, t) for unit in case.units.names]
            self.require("min_spinning_reserve", key, held, "G", case.reserves.amount[r, t - 1])
