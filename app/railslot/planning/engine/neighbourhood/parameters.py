"""The numbers that steer ruin and recreate. They bear on how good a plan gets, never on a proof.

Where a number is a tuple, each move draws one entry, so that no single value must suit all cases.
"""

from railslot.model.clock import NEVER

# How many trains a move removes, and how many of them may push others as they go back.
CLUSTER_SIZES = (1, 1, 2, 2, 3, 4)
PUSHING_TRAINS = (0, 1, 1, 2, 3, 5)
# A move that has touched this many trains pushes no more, or it could ripple through the day.
MOST_REMOVED = 24

# A cluster begins at the dearest of so many trains, or this often at one that has no path.
TOURNAMENT_SIZES = (1, 2)
SEED_REMOVED_SHARE = 0.5
# It grows by trains with less than this slack. A train's old path shows who has displaced it, and
# a changed neighbour has more to gain than one that is where it was.
NEIGHBOUR_SLACKS_S = (1, 1, 60, 240)
OLD_PATH_SHARE = 0.4
CHANGED_NEIGHBOUR_SHARE = 0.6
# How often a member brings its whole series into the cluster.
SERIES_SHARE = 0.5

# How far from its old times a train looks for a path. Near first, since that is much quicker.
NEAR_S, FAR_S = 900, 5400
FAR_SHARE = 0.3
# How much longer than its free runtime a requested train may be, while it has no path yet.
FIRST_REACHES_S = (7200, 14_400, 14_400, 28_800, NEVER)

# How far others may be pushed. Small pushes do not make room for a train that has no path.
GIVES_S = (20, 60, 150, 400, 1200)
WIDE_GIVES_S = GIVES_S[2:]
# How often only the trains around one moment may be pushed, which keeps the move small.
LOCAL_PUSH_SHARE = 0.5
# The price of a push is only a guess, so it is varied: for all trains by a power of ten in this
# range, and for each train by a lognormal factor with this sigma.
PRICE_POWERS = (-1.3, 0.7)
PRICE_SIGMA = 0.7
# At its true price, runtime would sweep aside more trains than can find a way back. So pushes are
# this often priced near to runtime, and above it while the requested train has no path.
RUNTIME_PRICE_SHARE = 0.7
RUNTIME_PRICE_POWERS, PATHLESS_PRICE_POWERS = (-1.5, 0), (0, 1.5)
# Taking another train's station track is priced as a push of this length.
STAY_PUSH_S = 60
# Times the seconds of a day, this still fits in 64 bits.
HIGHEST_PRICE = 2**39
# A train that often finds no way back is pushed last and least. Its count of failures fades by
# this factor at each try, and raises its price by at most the other.
FAILURE_MEMORY = 0.9
MOST_FAILURE_FACTOR = 8

# As in simulated annealing, a move may raise the cost: at first by a typical train's cost over
# this rate on average, then by less, and after this share of the round not at all.
RISE_RATE = 4
COOL_AT = 0.8
