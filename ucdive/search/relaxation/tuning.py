"""The relaxation's constants. They trade one kind of work for another, and never bend a bound."""

# Limits added to a period in one round. The worst few usually cure the rest.
LIMITS_PER_PERIOD = 20
# A limit with less than this share to spare stays in the LP when it is shrunk.
NEAR = 0.02
# Outputs near the margin that stay free in each period, and more for each priced limit.
KEPT_OUTPUTS = 30
KEPT_PER_LIMIT = 2.0
# Frozen outputs that one round may free in a period, at least.
THAWED_OUTPUTS = 30
# The first LP fixes the commitments that are guessed with this probability.
SURE = 0.9
# Artificial columns that stand in for less than this are rounding noise.
NO_SHORTAGE_MW = 1e-6
