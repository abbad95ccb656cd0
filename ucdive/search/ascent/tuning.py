"""The ascent's constants. Softness is a range of prices, in typical prices."""

# It starts soft enough for prices to travel to the penalties, and halves the softness each stage.
FIRST_SOFTNESS = 5.0
SHARP = 0.2
LAST_SOFTNESS = 0.008
# A stage ends when a step promises less than this share of what the smoothing costs, or after so
# many steps. The first stage also has to find the limits.
CENTRED = 0.01
STEPS = 4
FIRST_STEPS = 6
# Broken limits that a step takes on in each period.
NEW_LIMITS = 30
# What rests far from its kink still counts as this much movable, so that no step runs off.
OUTPUT_DAMPING = 0.03
SWITCHING_DAMPING = 0.05
# Added to the Hessian's diagonal, as a share of it, since one line's limits are nearly parallel.
RIDGE = 1e-3
CG_STEPS = 12
# The buses that move most stand in a period's own matrix, and the rest only on its diagonal.
BUSES = 600
# The ascent keeps T^2 numbers for each unit, so beyond this many the simplex method goes alone.
MOST_CELLS = 5e7
# Below this many commitments, each counted once more for every limit of its period, so it does too.
LEAST_WORK = 8000
