"""Each new price lies between the oracle's slopes, with the commitment fixed."""

import copy

import numpy as np
import pytest
from oracle import textbook_mip
from wide_cases import LINES, wide_document

import ucdive
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.layout import gates

STEP = 0.01
ENDS = ("Minimum", "Maximum")
MODES = (
    "Allow simultaneous charging and discharging",
    "Minimum charge rate (MW)",
    "Minimum discharge rate (MW)",
)

# Each of these yields, for each element, the $ that one more unit of something costs, and the
# (section, name, key, change for each unit) that ask for it. A change may be a series.


def pulse(case, period):
    return np.eye(case.periods)[period]


def energy(case, prices):
    for (bus, t), price in np.ndenumerate(prices.lmp * case.step_hours):
        probe = ("Generators", f"probe {case.buses.names[bus]}")
        yield price, [(*probe, f"{end} power (MW)", -pulse(case, t)) for end in ENDS]


def reserve(case, prices):
    for (r, t), price in np.ndenumerate(prices.reserve * case.step_hours):
        yield price, [("Reserves", case.reserves.names[r], "Amount (MW)", pulse(case, t))]


def down_reserve(case, prices):
    return (entry for entry in reserve(case, prices) if "down" in entry[1][0][1])


def nested_reserve(case, prices):
    return (entry for entry in reserve(case, prices) if entry[1][0][1] in ("any", "spin"))


def flexiramp(case, prices):
    for (f, t), price in np.ndenumerate((prices.flex_up + prices.flex_down) * case.step_hours):
        yield price, [("Reserves", case.flexiramp.names[f], "Amount (MW)", pulse(case, t))]


def energy_limit(case, prices):
    for name, price in zip(case.energy_limits.names, prices.energy_limit[:, 0], strict=True):
        yield -price, [("Energy limits", name, end, 1) for end in ENDS]


def binding(case, prices, kind):
    """Each gate of one kind that binds: its name, its period, and which entries are its."""
    limits = prices.binding
    for gate, t in set(zip(limits.line, limits.period, strict=True)):
        if gates(case)[gate][0] == kind:
            yield gates(case)[gate][1], t, limits.line == gate


def line(case, prices):
    for name, t, own in binding(case, prices, "line"):
        price = prices.binding.price[own & (prices.binding.period == t)].sum() * case.step_hours
        keys = ("Normal flow limit (MW)", "Emergency flow limit (MW)")
        yield -price, [(LINES, name, key, pulse(case, t)) for key in keys]


def interface(case, prices):
    for name, t, own in binding(case, prices, "interface"):
        price = prices.binding.price[own & (prices.binding.period == t)].sum() * case.step_hours
        ends = {"Net flow lower limit (MW)": -1, "Net flow upper limit (MW)": 1}
        yield -price, [("Interfaces", name, k, sign * pulse(case, t)) for k, sign in ends.items()]


def angle(case, prices):
    for name, _, own in binding(case, prices, "angle"):
        radians = 1 / (case.lines.base_mva * case.lines.susceptance)[case.lines.names.index(name)]
        ends = zip(ENDS, (-radians, radians), strict=True)
        changes = [(LINES, name, f"{end} angle difference (rad)", step) for end, step in ends]
        yield -prices.binding.price[own].sum() * case.step_hours, changes


PRICED = [
    (energy, "links"),
    (energy, "phase shifts"),
    (energy, "lines out"),
    (energy, "surplus"),
    (energy, "negative prices"),
    (energy, "inflow"),
    (energy, "long periods"),
    (down_reserve, "reserve products"),
    (nested_reserve, "reserve products"),
    (flexiramp, "flexiramp"),
    (energy_limit, "energy limits"),
    (line, "hard limits"),
    (interface, "interfaces"),
    (angle, "angle limits"),
]


def with_probes(document):
    """A unit of no size at each bus, to draw power with; and storage that needs no binaries."""
    for bus in document["Buses"]:
        probe = {"Bus": bus, "Type": "Profiled", "Cost ($/MW)": 0}
        document["Generators"][f"probe {bus}"] = probe | {f"{end} power (MW)": 0 for end in ENDS}
    for unit in document.get("Storage units", {}).values():
        for key in MODES:
            unit.pop(key, None)
    return document


def cost_after(document, changes, step, commitment):
    document = copy.deepcopy(document)
    for section, name, key, change in changes:
        if key in (entry := document[section][name]):
            entry[key] = (np.array(entry[key]) + step * change).tolist()
    cost = textbook_mip(document, commitment=commitment)
    return np.inf if cost is None else cost


def sharp_prices(prices_of, document):
    """Check the highest and the lowest price, and count those that had only one right value."""
    result = ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)
    if result.schedule is None:
        return 0
    commitment = dict(zip(result.case.units.names, result.schedule.on.tolist(), strict=True))
    entries = sorted(prices_of(result.case, result.prices), key=lambda entry: entry[0])
    cost, sharp = textbook_mip(document, commitment=commitment), 0
    for price, changes in entries[:1] + entries[1:][-1:]:
        below, above = (
            (cost_after(document, changes, step, commitment) - cost) / step
            for step in (-STEP, STEP)
        )
        assert below - 0.02 <= price <= above + 0.02, changes
        sharp += above - below < 0.02 and abs(price) > 0.1
    return sharp


@pytest.mark.parametrize(("prices_of", "part"), PRICED)
def test_a_price_is_the_cost_of_one_more_unit(prices_of, part):
    sharp = 0
    for seed in range(1, 20):
        sharp += sharp_prices(prices_of, with_probes(wide_document(seed, [part])))
        if sharp >= 2:
            break
    assert sharp >= 2
