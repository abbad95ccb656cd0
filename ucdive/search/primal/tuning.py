"""The heuristics' constants. They decide where to look, and never what counts as valid."""

# A step of the dive may cost this share of the gap that is asked for without a second look.
CHEAP_STEP = 0.1
# Where the LP is far from any schedule no step is that cheap, so it may add this of the usual one.
USUAL_STEP = 0.4
# A unit whose best rounding costs this many cheap steps is decided one period at a time.
DEAR_STEP = 3.0
# The periods that each kind of neighbourhood spans and the commitments that it frees, at first.
# Short windows mend overloads, long ones move whole runs, and the others swap units for good.
KINDS = {
    "price": (10**9, 200.0),
    "shift": (9, 200.0),
    "region": (10**9, 200.0),
    "hours": (4, 120.0),
}
LEAST_SIZE = 30.0
# Outputs near the margin that stay free in each period of a sub-MIP: at least, and by its size.
OUTPUTS = 25
OUTPUTS_PER_COMMITMENT = 2.0
# A sub-MIP holds the limits with less than this share to spare, as it cannot add any later.
NEAR = 0.1
# A schedule from a sub-MIP is dispatched at most so often, in durations of a dispatch.
DISPATCH_PAUSE = 3.0
# The seconds of a sub-MIP at first, and its gap as a share of the whole search's.
SECONDS = 1.5
GAP_SHARE = 0.05
# On a grid without priced limits, the sub-MIP around the LP has so many more seconds, and so many
# free outputs in a period. It is stopped when it could close no more than this share of the gap.
ROUNDING_SECONDS = 9.0
ROUNDING_OUTPUTS = 240
LEAST_HOPE = 0.2
# With so many priced limits in a period, it has never beaten the dive, and is left out.
CONGESTED = 6
# Units that a second dive frees at first.
REDIVE_UNITS = 5.0
# The ascent uses a unit that has this chance. One too many costs less than load that goes unserved.
USED = 0.1
# A repair tries at least so many moves a round, and each failure of a unit scales its promise so.
MOVES = 16
DISTRUST = 0.3
# It ends after so many rounds in a row that close less than this share of the gap.
POOR_ROUNDS = 2
POOR_SHARE = 0.04
# A brief repair ends after one round that closes less than this share.
LARGE_SHARE = 0.25
