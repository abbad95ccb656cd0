"""A small stand-in for UnitCommitment.jl that writes MPS in JuMP's conventions.

It proves nothing about Julia. It gives the Python half files with the traits of the real ones:
must-run units without columns, an objective constant, empty rows, unused columns, and names whose
spaces became underscores. It models costs, one start-up price and curtailment, and no ramps.
"""

import math

INF = math.inf


def document():
    """A triangle whose cheap unit is held back by a line. Its optimum is worked out below."""

    def unit(bus, low, high, fixed, slope, **more):
        return {
            "Bus": bus,
            "Type": "Thermal",
            "Production cost curve (MW)": [low, high],
            "Production cost curve ($)": [fixed, fixed + slope * (high - low)],
            "Startup costs ($)": [0],
            "Startup delays (h)": [1],
            "Initial status (h)": 5,
            "Initial power (MW)": low,
            **more,
        }

    def line(source, target, **more):
        return {"Source bus": source, "Target bus": target, "Susceptance (S)": 10, **more}

    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2},
        "Buses": {
            "west end": {"Load (MW)": 0},
            "b,2": {"Load (MW)": 0},
            "city": {"Load (MW)": [70, 130]},
        },
        "Generators": {
            "unit 1": unit("city", 10, 10.5, 500, 90, **{"Must run?": True}),
            "unit_1": unit("west end", 20, 200, 200, 10),
            "peaker, Süd": unit("city", 10, 100, 400, 30),
        },
        "Transmission lines": {
            "direct line": line("west end", "city", **{"Normal flow limit (MW)": 60}),
            "l2": line("west end", "b,2"),
            "l3": line("b,2", "city"),
        },
    }


# The direct line carries two thirds of the western output, which caps that at 90 MW.
# Must-run 2 * 500, west 600 + 900, and 30 MW from the peaker in the second hour, 1000.
OPTIMUM = 3500
WITHOUT_LINES = 2800


class JumpModel:
    def __init__(self, case):
        self.columns, self.rows, self.constant = [], [], 0.0
        self.variables = {}  # (family, key...) to column
        parameters = case["Parameters"]
        periods = range(1, parameters["Time horizon (h)"] + 1)
        for name, unit in case["Generators"].items():
            self._commitment(name, unit, periods)
        for name in case.get("Transmission lines", ()):
            for t in periods:
                self.variable("overflow", "s1", name, t, cost=5000)
        for t in periods:
            nets = [self._bus(case, name, t) for name in case["Buses"]]
            self.row(f"eq_power_balance[s1,{t}]", dict.fromkeys(nets, 1), "E", 0)

    def variable(self, family, *key, cost=0, low=0, high=INF, binary=False):
        self.variables[family, *key] = len(self.columns)
        name = f"{family}[{','.join(map(str, key))}]" if key else family
        self.columns.append({"name": name, "cost": cost, "bounds": (low, high), "binary": binary})
        return len(self.columns) - 1

    def row(self, name, terms, sense, rhs):
        self.rows.append({"name": name, "terms": terms, "sense": sense, "rhs": rhs})

    def _commitment(self, name, unit, periods):
        for t in periods:
            fixed = unit["Production cost curve ($)"][0]
            if unit.get("Must run?"):
                self.constant += fixed
                self.row(f"eq_min_uptime[{name},{t}]", {}, "L", 1)
                continue
            on = self.variable("is_on", name, t, cost=fixed, binary=True)
            start = self.variable(
                "switch_on", name, t, cost=unit["Startup costs ($)"][0], binary=True
            )
            stop = self.variable("switch_off", name, t, binary=True)
            before = {self.variables["is_on", name, t - 1]: -1} if t > 1 else {}
            was_on = int(t == 1 and unit["Initial status (h)"] > 0)
            self.row(
                f"eq_binary_link[{name},{t}]", {on: 1, start: -1, stop: 1, **before}, "E", was_on
            )

    def _bus(self, case, bus, t):
        load = case["Buses"][bus]["Load (MW)"]
        load = load[t - 1] if isinstance(load, list) else load
        terms = {self.variable("curtail", "s1", bus, t, cost=1000, high=load): 1}
        for name, unit in case["Generators"].items():
            if unit["Bus"] != bus:
                continue
            low, high = unit["Production cost curve (MW)"]
            fixed, full = unit["Production cost curve ($)"]
            above = self.variable("prod_above", "s1", name, t, cost=(full - fixed) / (high - low))
            self.variable("mfg", "s1", name, t)
            terms[above] = 1
            on, limit = self.variables.get(("is_on", name, t)), f"eq_prod_limit[s1,{name},{t}]"
            if on is None:
                load -= low
                self.row(limit, {above: 1}, "L", high - low)
            else:
                terms[on] = low
                self.row(limit, {above: 1, on: low - high}, "L", 0)
        net = self.variable("net_injection", "s1", bus, t, low=-INF)
        self.row(f"eq_net_injection[s1,{bus},{t}]", {net: -1, **terms}, "E", load)
        return net

    def _creation_order(self):
        """UnitCommitment.jl makes all of one unit's columns before the next unit's."""
        units = list(dict.fromkeys(key[1] for key in self.variables if key[0] == "is_on"))
        order = {column: (0, column) for column in range(len(self.columns))}
        for key, column in self.variables.items():
            if key[0] in ("prod_above", "segprod", "mfg"):
                order[column] = (1 + (units.index(key[2]) + 1 if key[2] in units else 0), column)
        return sorted(order, key=order.get)

    def mps(self, numbered=False):
        """`numbered` names column i xi, as UCDive.jl does."""
        order = self._creation_order()
        given = (f"x{k + 1}" if numbered else self.columns[k]["name"] for k in order)
        names = dict(zip(order, _unique(given), strict=True))
        rows = sorted(self.rows, key=lambda row: "LGE".index(row["sense"]))
        rows = list(zip(_unique(row["name"] for row in rows), rows, strict=True))
        lines = ["NAME", "ROWS", " N  OBJ", *(f" {row['sense']}  {name}" for name, row in rows)]
        lines.append("COLUMNS")
        bounds, by_column = [], {k: [] for k in names}
        for label, row in rows:
            for k, value in row["terms"].items():
                by_column[k].append((label, value))
        for k, name in names.items():
            column, entries = self.columns[k], by_column[k]
            if column["cost"] or not entries:
                entries.append(("OBJ", column["cost"]))
            cards = [f"    {name:9} {label:9} {value}" for label, value in entries]
            if column["binary"]:
                marker = "    MARKER    'MARKER'                 "
                cards = [marker + "'INTORG'", *cards, marker + "'INTEND'"]
            lines += cards
            bounds += _bounds(name, column)
        lines += ["RHS", *(f"    rhs       {name:9} {row['rhs']}" for name, row in rows)]
        lines += [f"    rhs       OBJ       {-self.constant}", "RANGES", "BOUNDS", *bounds]
        return "\n".join([*lines, "ENDATA", ""])

    def families(self):
        """The entries that UCDive.jl sends with a numbered model."""
        families = {}
        for (family, *key), column in self.variables.items():
            if key:
                families.setdefault(family, []).append([*key, column + 1])
        return families


def _bounds(name, column):
    low, high = column["bounds"]
    if column["binary"]:
        return [f" BV bounds    {name}"]
    if low == high:
        return [f" FX bounds    {name:9} {low}"]
    if low == -INF:
        return [f" FR bounds    {name}"]
    upper = f" PL bounds    {name}" if high == INF else f" UP bounds    {name:9} {high}"
    return [f" LO bounds    {name:9} {low}", upper]


def _unique(names):
    seen = {}
    for name in names:
        name = name.replace(" ", "_") or f"c{len(seen) + 1}"
        seen[name] = seen.get(name, -1) + 1
        yield f"{name}_{seen[name]}" if seen[name] else name
