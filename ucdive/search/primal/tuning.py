"""The heuristics' constants. They decide where to look, and never what counts as valid."""

# A step of the dive may cost this share of the gap that is asked for without a second look.
CHEAP_STEP = 0.15
# Commitments that a neighbourhood frees at first, and at least.
FIRST_SIZE = 300.0
LEAST_SIZE = 40.0
# Outputs near the margin that stay free in each period of a sub-MIP.
KEPT_OUTPUTS = 12
# A sub-MIP holds the limits with less than this share to spare, as it cannot add any later.
NEAR = 0.1
