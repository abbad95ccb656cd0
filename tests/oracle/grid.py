"""One period's balance and flows."""

import itertools

from oracle.day import at, during
from oracle.program import INF, times

PENALTY = "Flow limit penalty ($/MW)"


def add_grid(program, day, t, supply, most):
    """`supply` holds the terms of what each bus gets, and `most` all that can be fed in there."""
    _add_links(program, day, t, supply, most)
    parameters = during({k: v for k, v in day.parameters.items() if k != "Notes"}, t)
    price = parameters.get("Power balance penalty ($/MW)", 1000)
    price = -1 if parameters.get("Hard power balance?") else price
    for name, bus in day.section("Buses", t):
        load = bus["Load (MW)"]
        curtail = program.slack(price, ("curtail", name, t), max(load, 0))
        dumped = most[name] + max(-load, 0)
        penalty = parameters.get("Surplus penalty ($/MW)", -1)
        surplus = program.slack(penalty, ("surplus", name, t), dumped)
        supply[name] += [(curtail, 1), (surplus, -1), (program.constant(load), -1)]
    lines = dict(day.section("Transmission lines", t))
    if not lines and parameters.get("Copper plate?", not day.document["Links"]):
        program.row(itertools.chain(*supply.values()), 0, 0)
        return
    lines = {name: line for name, line in lines.items() if line.get("In service?", True)}
    overflow = {
        name: program.slack(line.get(PENALTY, 5000), ("overflow", name, t))
        for name, line in lines.items()
    }
    outages = [name for name in day.outages if name in lines and not is_bridge(lines, name)]
    for outage in [None, *outages]:
        left = {name: line for name, line in lines.items() if name != outage}
        flows = _add_flows(program, left, supply, parameters.get("Base MVA", 100), outage is None)
        key = f"{'Normal' if outage is None else 'Emergency'} flow limit (MW)"
        for name, line in left.items():
            if key in line:
                _add_limits(program, flows[name], overflow[name], -line[key], line[key])
        if outage is None:
            _add_interfaces(program, day, t, flows)


def is_bridge(lines, name):
    others = [{line["Source bus"], line["Target bus"]} for n, line in lines.items() if n != name]
    reached = {lines[name]["Source bus"]}
    for _ in others:
        reached = reached.union(*(ends for ends in others if ends & reached))
    return lines[name]["Target bus"] not in reached


def _add_links(program, day, t, supply, most):
    for name, link in day.section("Links", t):
        low, high = link.get("Minimum flow (MW)", 0), link["Maximum flow (MW)"]
        flow = program.variable(low, high, link.get("Cost ($/MW)", 0), name=("link_flow", name, t))
        ports = [(link["Source bus"], -1), (link["Target bus"], link.get("Efficiency", 1))]
        ports += [(bus, at(share, t)) for bus, share in link.get("Other buses", {}).items()]
        for bus, share in ports:
            supply[bus].append((flow, share))
            most[bus] += max(share * low, share * high, 0)
        supply[link["Target bus"]].append((program.constant(link.get("Fixed loss (MW)", 0)), -1))


def _add_flows(program, lines, supply, base_mva, base_case):
    """Returns the terms of each line's flow. Angles are in radians times the power base."""
    angle = {bus: program.variable(-INF) for bus in supply}
    balance, flows = {bus: list(terms) for bus, terms in supply.items()}, {}
    for name, line in lines.items():
        source, target = line["Source bus"], line["Target bus"]
        difference = [(angle[source], 1), (angle[target], -1)]
        low = line.get("Minimum angle difference (rad)", -INF)
        high = line.get("Maximum angle difference (rad)", INF)
        if base_case and (low, high) != (-INF, INF):
            program.row(difference, base_mva * low, base_mva * high)
        if shift := line.get("Phase shift (rad)"):
            difference.append((program.constant(shift), -base_mva))
        flows[name] = times(_susceptance(line), difference)
        balance[source] += times(-1, flows[name])
        balance[target] += flows[name]
    for terms in balance.values():
        program.row(terms, 0, 0)
    return flows


def _susceptance(line):
    if "Susceptance (S)" in line:
        return line["Susceptance (S)"]
    return -(1 / complex(line.get("Resistance (p.u.)", 0), line["Reactance (p.u.)"])).imag


def _add_interfaces(program, day, t, flows):
    for name, interface in day.section("Interfaces", t):
        weights = interface["Branches"].items()
        net = [term for line, weight in weights for term in times(weight, flows.get(line, []))]
        overflow = program.slack(interface.get(PENALTY, 5000), ("interface_overflow", name, t))
        low = interface.get("Net flow lower limit (MW)", -INF)
        _add_limits(program, net, overflow, low, interface.get("Net flow upper limit (MW)", INF))


def _add_limits(program, flow, overflow, low, high):
    program.row([*flow, (overflow, -1)], high=high)
    program.row([*flow, (overflow, 1)], low=low)
