"""Every tuning constant of the default method, with its reason. All are heuristics.

Guards against rounding error are not tuning constants, and stand where they are used.
docs/method/default.md describes the rules that these belong to.
"""

# The noise

NOISE_NEIGHBOURS = 12
"""Points that pool their sample variances. Two replications alone say little."""
POOLED_DEGREES = 40
"""Degrees of freedom that the pool counts for, and the most that one point lends to it. So many,
because with skewed outputs a lucky mean comes with a small variance."""
NOISE_BAND = 4.0
"""Means within this many standard deviations of each other are of one order of magnitude."""
PLAUSIBLE = 2.0
"""Standard errors within which a point's true mean is taken to lie."""
SEED_FIT_SIZE = 30
"""The most blocks, and points and seeds of a block, that the effect of seeds is fitted to."""

UNSHARED_EVENTS = 0.5
"""The least share of its noise that an output with two values is taken not to share by a seed."""
LEAST_SEED_GAIN = 1.3
"""Seeds that cut the variance of a difference by less than this are treated as unrelated."""

# The field

TYPICAL_LENGTH = 0.5
"""The prior's correlation length, as a share of a variable's range."""
PRIOR_SD = 1.5
"""Of the logarithm of every hyperparameter. Small designs need steadying."""
LENGTH_SD = 1.0
"""Of the logarithms of the lengths about their common level."""
BEND_SD = 2.0
"""Of the bends. A capacity often has nearly all its effect at the low end of its range."""
MANY_VARIABLES = 20
"""With more, a direction across the axes fits any trend by itself and hides the additive part, so
it is left out. And a local search no longer finds the rivals, so their gains are added up.
Screened models may lose one bet for each so many variables."""
REACH = 7.0
"""How far the logarithm of a hyperparameter may go from its prior's centre."""
TYPICAL_ROUGHNESS = 0.1
"""The prior's rough part, as a share of the field's standard deviation."""
TYPICAL_NUGGET = 0.1
"""The prior's nugget, as a share of delta or the noise: small, and not ruled out unseen."""
FAINT_NUGGET = 2.0
"""On a surface that varies by no more than delta and the noise, the prior's nugget rises to this
many deltas. Few replications cannot tell such a surface from a flat one."""
MOST_SLACK = 0.2
"""A point at height h is then five standard deviations of slack from the anchor."""
FIT_EVALUATIONS = 30
"""Of the likelihood, in one fit. The next fit carries on from there."""
FIT_GRADIENT = 0.3
"""A slope of the log-likelihood at which a fit is good enough."""
REFIT_GROWTH = 1.4
"""Hyperparameters are fitted again when the replications have grown by this factor."""
FITTED_POINTS = 200
FITTED_PER_VARIABLE = 4
MODELLED_POINTS = 800
"""The most points in a fit and in a posterior. The time grows with their cubes."""

# Candidates

PROBES = 600
"""Random points that stand for the whole region."""
LISTED_CANDIDATES = 1000
"""Up to this size, every point of the region is a candidate in every round."""
SWEPT_CANDIDATES = 200_000
"""Up to this size, every point is looked at before a stop."""
CLIMB_LEADERS = 4
CLIMB_MOVES = 100
CLIMB_GENERATIONS = 4
"""A local search tries so many random moves from so many leaders, so many times."""

ALONG_AN_AXIS = 10
"""With many variables, the points at which each one's own gain is sought."""

CHALLENGERS = 10
"""The best simulated points that are compared with the last answer."""
CAUTION = 1.0
"""Standard errors by which a point must beat the last answer to replace it."""

# The opening

HALVINGS = 2
"""Of a step of a quarter of the range. Finer work is the field's, which averages the noise out."""
OVERTURNED = 2
"""The moves that must hold on the second seed to make up for one that does not."""
LONGEST_WALK = 9
WIDEST_WALK = 2
"""The most replications of the walk, and in one of its batches, for each variable and one more."""

# The trust region

BEST_SHARE = 0.25
TRUST = 1.5
"""It reaches this many times as far as that share of the simulated points, the best, are spread."""
LOCALLY_SURE = 0.8
"""The probability of being right within it, from which the whole region is searched."""

# Rounds

DESIGN_PER_VARIABLE = 2
"""The first design has this many points a variable, and a smallest round more."""
SMALLEST_ROUND = 4
ROUND_SHARE = 0.12
"""A round's replications, as a share of all so far. Smaller rounds cost own time."""
FEWEST_POINTS = 5
MOST_POINTS = 10
"""The points among which a round is shared. The most grows by one for each variable. The fewest
are also the rivals that count in the probability of being right within the trust region."""
HORIZON = 4
"""Rounds' worth of replications over which a point's information is judged."""
SCOUT_SHARE = 0.2
"""Of a round, for points far from all others, once the region is covered. It then falls."""
IDLE_SHARE = 0.7
"""The same before that, if the answer is surely right within its trust region."""
COVERED_BY = 850
"""The replications by which the region is covered in any case, so that the gap has a bound."""
SCOUT_EVENNESS = 0.2
"""Scouts are 1 + 1/this times as dense in the lowest ground as in the highest."""
COVERAGE = 140
"""Well-spread points that a stop needs at alpha = 0.05. n of them miss a well with a chance like
exp(−n), so their number follows log alpha."""
COVERED_VARIABLES = 2.5
"""With more variables than this, fewer are needed: no number that can be afforded covers them."""
CHEAPER = 1250
PROMISING = 250
"""Under a known cost, of so many cheaper points these likeliest to meet the limits are covered too.
The rest are mostly overloaded, and would only spoil the fit."""
SURPRISE = 3.0
"""Standard deviations by which a point must miss its prediction to be simulated again."""
FEW_DEGREES = 12
"""Until the noise has this many degrees of freedom, some replications go to measuring it."""
FAILED_NEIGHBOURS = 3
"""A point is left out if this many of the tried points nearest to it have all failed."""
FAR_FAILURES = 5
"""Failures that distant points must have had the chance to show, to tell a point's from theirs."""
FLAT_AFTER = 400
FLAT_AT_ONE_POINT = 40
"""Equal outputs, in all and at each point, after which a search gives up."""

# The stop

DRAWS = 1000
DRAWN_RIVALS = 1500
EXACT_RIVALS = 150
"""Joint draws cover so many rivals, and are exact at so many of them."""
UNCONFIRMED = 0.9
"""The share of its own probability that a model is credited with before a confirmation."""
EARLY_CONFIRMATION = 2.0
"""A confirmation begins at this many times alpha, since its replications inform the model too."""
NEIGHBOURS = 6
RIVALS = 2
"""The most neighbours in a confirmation, and the other rivals of each of its three kinds."""
LEAST_CONFIRMATION = 100
"""Replications in a confirmation's first stage, and distinct seeds near the answer at a stop. An
event that strikes 3 in 100 then shows, 19 times in 20."""
STAGES = 4
STAGE_GROWTH = 3
"""The most stages of a confirmation, and how fast they grow."""
ATTEMPT_SHARE = 0.8
STAGE_SHARE = 0.1
"""Of the error rate: an attempt's share of what is left, and an early stage's share of that."""
COARSEST = 2.5
"""The largest standard error, in deltas, at which a confirmation without shared seeds leaves a
rival to the model. Calm days hide a penalty from the model too, so a gross error must show."""
FINE_RIVALS = 3
"""The most that get that many replications, where the allowance does not cover them."""
CONFIRMATION_SHARE = 0.8
"""What a confirmation may cost, as a share of the search before it."""

PROOF_GROWTH = 1.5
"""The least growth, in a stage, of the replications that show a limit. Each stage costs alpha."""

POWER = 0.9
FUTILE = 0.6
"""The chance of showing the limits that a stage is sized for, and below which none is made."""

HEAD_START = 1.7
"""A forecast of the replications needed is cut by up to this, since the answer improves too."""

# Limits

RESOLUTION = 0.25
"""The difference that matters to a fit without delta or a tolerance, in standard deviations."""
TOLERANCE_DEGREES = 300
"""Of the noise behind a default tolerance. Fewer would let it vary with the seed."""
SHOWN_AT = 2.1
"""About the standard errors by which the answer's own mean must meet a limit."""
PROOF_SHARE = 0.25
"""The answer should be able to show its limits with this share of the replications so far."""
WORTH_AN_ATTEMPT = 0.8
"""The chance that the answer's own replications would show its limits, from which it is tried."""
PROBABLY_FEASIBLE = 0.9
"""The probability of meeting the limits that an answer needs, if any point has it."""
CLOSE_CALL = 0.3
"""The same, from which a cheaper point is worth naming, if it is that much harder to show."""
PRICE_OF_RISK = 6
"""A less safe point serves if it saves this many deltas for each factor of e in that chance."""
SLIGHT_MISS = 0.1
"""The quantile of its misses that gives a scale to a limit without room, which has no other."""
FEWEST_IN_A_TAIL = 5
POOLED_TAIL = 100
"""Replications beyond a quantile: for a point to speak for itself, and to end the pooling."""
QUANTILE_ROOM = 1 / 3
"""The most that a quantile's default tolerance takes of the way to the best replication."""
ROUND_UP = 1.4
"""Before rounding down, so that a default tolerance in a limit's own units is not understated."""

# Screened models

SCREENED_FROM = 4
"""Outputs, and variables, from which each output gets a model of its own few variables."""
FIRST_SCREENINGS = 3
OUTGROWN = 1.5
RESCREEN_GROWTH = 1.05
"""A form is improved so many times at first, or if the runs have grown by the larger factor, and
once if by the smaller."""
SCREENED = 12
"""Columns that a screening tries beside those in use, and twice as many again as are in use."""
INTERACTING = 4
"""The strongest columns, whose products are tried."""
NULL_TERMS = 3
"""The prior of the share of terms that do something is worth so many terms, which do little."""
UNSEEN_FACTOR = 0.6
"""The Bayes factor of a term too weak to be tried. It is 0.5 at z = 0, and 0.65 at z = 1."""
LEAST_WEIGHT = 0.05
"""The least prior spread of a weight in an index, beside the leading one's."""
CURVINESS = (0.03, 0.1, 0.3, 1.0)
"""By what share of its height and noise a curve bends at a knot. The evidence picks one."""
PAIRED = 0.2
MOST_PAIRED = 3.0
"""An output gets a surface over its two strongest variables if the second has this share of the
first's effect, and it depends in effect on no more than so many."""
DOUBTED = 2.0
"""The surface is as rough as it can be without losing more than this in log evidence."""
JUMP = 5.0
"""The prior of a cost's jump at a variable's lowest value, in the cost's standard deviations."""
BOWL = 0.1
"""The prior of a cost's steady curvature, in standard deviations of the noise at one knot."""
INDEX_SLACK = 0.15
"""A run may miss its curve by this share of its distance from the level that matters."""
FAR = 3.0
"""At this many times the usual distance from the centre, a run counts half."""
MOST_LEVERAGE = 0.9
"""A run that the fit passes through would otherwise have its error enlarged without bound."""
SHARED_CORRELATION = 0.25
"""Of errors on one seed, from which seeds help. It is about 1 − 1 / LEAST_SEED_GAIN."""
REFUTING = 5.0
"""Standard errors by which a point's own results overrule a screened model. So many, because there
are hundreds of outputs and few runs at a point."""
LOST_BY = 2.0
"""A proposal that loses this many times its predicted gain shows that variables are coupled."""

# Experiments

FIRST_EXPERIMENT = 32
LEAST_EXPERIMENT = 12
EXPERIMENT_SHARE = 0.18
"""The replications of the first, and of a later one: at least, and as a share of all so far."""
CENTRE_RUNS = 3
CENTRE_SHARE = 0.1
"""Those at the centre, in the first and as a share of a later one. They measure the pure noise."""
RIVAL_SHARE = 0.25
EXPERIMENT_SCOUTS = 0.05
"""Of a round, for the best points of drawn problems, and for points far from all others."""
SURVEY = 30
"""Scouts that a stop needs. They miss a tenth of a variable's range one time in twenty."""
MOVING_SHARE = 0.75
"""Of the variables, in one replication. The rest tell on the centre's own values."""
ON_ONE_SEED = 4
"""Points that share a seed, where there are no limits. Each variable takes few values in a round,
so more would mostly repeat each other."""
STRAY = 1.5
"""Standard deviations of the noise by which an experiment may move an output."""
WIDEST_RADIUS = 0.25
"""Of the range, for a variable that has shown no effect. From the middle, that spans half of it."""
MOVE_LENGTHS = (0.3, 1.3)
"""The shortest and longest move, in radii. Lengths must vary for a curve to show."""
LEAST_RADIUS = 0.4
LEAP = 2.0
"""A proposal goes at most this many radii, or this many times as far as the runs usually lie."""

# Local search on screened models

PRICE_OF_DOUBT = 2.0
PRICE_OF_MISS = 40.0
"""In deltas: for each factor of e in a limit's chance, and each standard deviation beyond it."""
LEAST_MISS = 0.15
"""Standard deviations that any miss counts as in a drawn problem."""
STEPS_AS_DELTA = 3
"""Typical steps whose cost stands in for a delta that is not given."""
SPARE = 0.5
"""The most of its tolerance that an answer keeps to spare, until a confirmation has failed."""
WELL_MET = 0.3
"""The price of a limit's doubt, in deltas, up to which the linear programme takes it as met."""
PART_CAUTION = 0.4
"""Standard errors that each term's gain is cut by. Those of many terms add up."""
ANSWER_CONTENDERS = 150
"""Repeated points, and latest points, among which the answer is chosen."""
RESTARTS = 3
ROUNDINGS = 6
"""A proposal is sought from so many simulated points, and roundings of the linear programme."""
LEAPS = 16
"""Values of each variable, across its range, that a drawn problem tries."""
DESCENTS = 12
TRIED_MOVES = 60
TRANSFERS = 1500
"""The most iterations at one length of move; moves checked in one; and transfers on offer."""
FEW_PROBLEMS = 16
PROBLEMS = 200
POOLED_RIVALS = 8
"""Problems drawn for a round and for a stop, and how many lend their best points to the rest."""
MOST_FINER = 10
"""Under an alpha below 0.05, a stop draws up to this many times as many."""

# Fronts

FRONT_STEPS = 10
"""Without deltas, each is taken to be the extent of the front over this."""
LIST_ERRORS = 4.0
LIST_MARGIN = 0.5
"""A listed point must reach another with so many standard errors to spare, or so many deltas if
that is less. A list with nothing to spare would be shorter, and could never be confirmed."""
LIST_SLACK = 0.1
"""Of a delta. A point that no simulated one reaches may be served that much worse than it could."""
LIST_RISK = 3.0
"""The deltas that a point counts as worse by, if it surely cannot show that it meets the limits."""
FRONT_PROOF_SHARE = 0.1
"""Of the replications so far, with which each listed point should be able to show its limits."""
MAY_HAVE_SPARE = 0.01
"""The chance of having the tolerance to spare, from which the list is made to reach a point."""
CONTENDERS = 150
MOST_LISTED = 50
"""The most points that compete for the list, and that are in it. The time grows with both."""
LOCAL_GENERATIONS = 2
"""Of the local searches for candidates, until the region is covered."""
FEW_VARIABLES = 7
MOVED_SETTINGS = 5
"""With more variables, each is moved alone from so many listed points in a step, and the moves that
gain are added up. A local search would take too many generations to find their sum."""
CANDIDATES_SHARE = 0.7
"""Of delta, within which the list must then reach the candidates. The rest is for those sums."""
ALLOCATED = 300
"""Candidates among which a round is planned."""
CORNER_FATIGUE = 1.0
"""By this the logarithm of a corner's score falls each time that it is served. Planned replications
do not close a gap that is real, so the widest would otherwise take the whole round."""
FRONT_ROUND = 8
FRONT_ROUND_SHARE = 0.15
"""The smallest round, and a round's share of the replications so far. It has several corners."""
FRONT_SCOUT_SHARE = 0.1
"""Of a round, once the region is covered. The front's own points are spread out already."""
FRONT_RIVALS = 600
"""The most rivals in joint draws, each of which is compared with the whole list."""
FRONT_CONFIRMATION_SHARE = 0.25
FEWEST_FRESH = 20
"""A confirmation's first stage, as a share of the search before it, and at each point at least."""
FRONT_CREDIT = 0.05
"""The share of a front's replications that a search for one answer counts as its own so far, since
a front has about twenty settings. Rounds and confirmations grow with that count."""
