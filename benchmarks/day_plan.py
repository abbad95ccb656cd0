"""Which days train the bundled networks, and which are kept to report on.

Each set is split 10:1:1 by date into training, validation and test days, so 120 days give ten
test days that come later than all others.
"""

from day_sets import IMPORTED, RTS_YEAR, DaySet


def _varied(name: str, base: str, days: int, gap: float, seconds: float, **more: float) -> DaySet:
    return DaySet(name, base, days, 24, gap, seconds, peak=0.8, **more)


def _matpower(grid: str, month: int, days: int, gap: float, seconds: float) -> DaySet:
    return _varied(grid, f"matpower/{grid}/2017-{month:02}-01", days, gap, seconds)


def _imported(grid: str, days: int, gap: float, seconds: float) -> DaySet:
    return _varied(grid, IMPORTED + grid, days, gap, seconds)


# The grids of users who train on their own days.
OWN = (
    _matpower("case3120sp", 8, 120, 0.0015, 6),
    _varied("scigrid", "scigrid/rated", 120, 0.015, 9, weather=1),
    DaySet("rts-year", RTS_YEAR, 120, 48, 0.015, 20),
)
EASY = DaySet("case1354pegase", "matpower/case1354pegase/2017-02-01", 240, 36, 0.002, 12)
TRAINING = (
    *OWN,
    EASY,
    _matpower("case2736sp", 8, 36, 0.001, 5),
    _matpower("case6468rte", 2, 8, 0.003, 20),
    _imported("ACTIVSg200", 12, 0.01, 3),
    _imported("ACTIVSg500", 18, 0.01, 5),
    _imported("ACTIVSg2000", 6, 0.01, 25),
    _imported("793_goc", 10, 0.03, 12),
    DaySet("case1888rte", "matpower/case1888rte/2017-02-01", 45, gap=0.005, time_limit=20),
    DaySet("case2383wp", "matpower/case2383wp/2017-02-01", 23, gap=0.005, time_limit=20),
    DaySet("case89pegase", "matpower/case89pegase/2017-02-01", 36, hours=36),
    DaySet("case57", "matpower/case57/2017-02-01", 12),
    DaySet("case118", "matpower/case118/2017-02-01", 36, hours=36, gap=0.0001, time_limit=2),
    DaySet("case300", "matpower/case300/2017-02-01", 36, gap=0.0001, time_limit=2),
    DaySet("or-lib-50", "or-lib/50_0_2_w", 24, gap=0.009, time_limit=15),
    DaySet("tejada19-72", "tejada19/UC_168h_72g", 12, hours=48),
    DaySet("tejada19-290", "tejada19/UC_24h_290g", 12),
    DaySet("rts_gmlc", "pglib-uc/rts_gmlc/2020-07-06", 24, gap=0.011, time_limit=15),
    DaySet("ca", "pglib-uc/ca/2014-09-01_reserves_3", 12, time_limit=8),
)
# No network is trained on these, and only their test days are solved. August's are the harder.
UNSEEN = tuple(
    _matpower(grid, 8, 120, 0.001, 20) for grid in ("case2869pegase", "case3012wp", "case3375wp")
)
# Sets whose days the root does not prove. The bundled brancher was trained on none of their days.
BRANCHING = tuple(
    days
    for days in TRAINING
    if days.name in ("case89pegase", "or-lib-50", "rts_gmlc", "case1888rte")
)
