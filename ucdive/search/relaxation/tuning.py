"""The relaxation's constants. They trade one kind of work for another, and never bend a bound."""

# Limits added to a period in one round. The worst few usually cure the rest.
LIMITS_PER_PERIOD = 20
# A limit with less than this share to spare stays in the LP when it is shrunk.
NEAR = 0.02
# Outputs near the margin that stay free in each period. Each costs an LP about five entries and
# one for each limit, and too few cost a round of thawing. So a period may spend this many entries.
KEPT_ENTRIES = 1200
# Each priced limit makes one more output marginal, and unsettles the prices around it.
KEPT_PER_LIMIT = 2.0
# Frozen outputs that one round may free in a period, at least.
THAWED_OUTPUTS = 80
# The first LP fixes the commitments that are guessed with this probability.
SURE = 0.9
# Artificial columns that stand in for less than this are rounding noise.
NO_SHORTAGE_MW = 1e-6
# The ascent's prices are less exact than an LP's, so this many times more outputs stay free.
SMOOTH_DOUBT = 2
# The first LP is worth mending if its own prices bound it within this share.
FAR = 0.5
# Without limits, it is given up once it lies this many times above the bound of the guess.
HOPELESS = 8.0
# With limits, it may take as long as so many Lagrangian bounds: about half of an ascent.
TRIAL = 40
# It is given up unseen with so many limits in a period, which make the simplex method slow.
MANY_LIMITS = 60
# An LP with so many rows that the one before it lacked starts far from its optimum.
FAR_ROWS = 4000
# Outputs that could save this share of the cost may stay frozen while the commitments are unsure.
ROUGH = 1e-3
# After the ascent, a commitment is fixed if it has this chance, and if changing it would lose more
# than this share of the typical price for each MW of the unit.
SURE_OF_ESTIMATE = 0.98
PRICE_DOUBT = 0.04
# A dive gets an LP of its own if that has less than this share of the root's free commitments.
NARROWER = 0.7
# Delivery cuts are sought for so many units in a period, with at least this share of the largest
# fractional MW.
CUT_UNITS = 10
CUT_STAKE = 0.01
# Their small LP is paid so many times less at each try, down to this multiple of the mean price.
CUT_PAY_STEP = 4.0
CUT_LEAST_PAY = 1.5
# A cut must be broken by this share of the unit's size.
CUT_DEPTH = 0.005


def kept_outputs(limits: int, periods: int) -> int:
    return int(KEPT_ENTRIES / (5 + limits / periods))
