# Every number of the experiment in section 4 of Salemi, Nelson and Staum (2014).
# Edit this file, or override keys: snakemake --cores all --config runs=4 "kn={alpha: 0.1}"

seed: 2014        # All randomness follows from this and the number of the run.
runs: 50          # Independent runs of each procedure.
runs_per_job: 25  # Changes no result. Lower it to use more than about ten cores.

inventory:
  largest_level: 100  # The policies are 1 <= s < S <= largest_level.
  periods: 30         # The output is the mean cost per period.
  mean_demand: 25     # Poisson, per period.
  order_cost: 32      # Per order.
  unit_cost: 3        # Per unit ordered.
  holding_cost: 1     # Per unit and period.
  backlog_cost: 5     # Per unit and period.

true_costs:            # What the procedures' answers are judged by.
  method: exact        # Or "estimate": a sample mean, as in the paper.
  replications: 10000  # Per policy, for the estimate.

design:               # Step 1. Run i of c4950 and of c500 share a design and a fit.
  design_points: 20   # k
  replications: 20    # r, at the design and at each iteration.

fit:
  neighbourhood: axes  # Figure 2a, or "diagonals" for Figure 2b.

search:               # Steps 2 to 7.
  delta: 1            # Stop when every candidate's CEI is below delta...
  patience: 10        # ...this many times in a row (nu).
  refit_growth: null  # Refit when the design has grown by this fraction; null is never.

c4950:
  candidates: null      # c; null is every feasible point.

c500:
  candidates: 500       # c
  random_candidates: 0  # s, the size of the third group.
  gaps: voronoi         # The second group: "voronoi" or "blocks".

kn:
  n0: 10       # First-stage replications at every policy.
  alpha: 0.05  # The chance of a wrong selection that is allowed.
  delta: 1     # The indifference zone.

timings:
  design_points: 400  # The size of the design at which an iteration is timed.
  iterations: 100     # Iterations timed around that size, in each repeat.
  repeats: 5

convergence:
  iterations: 50  # Shown in Figure 3, and named in the claims about it.

claims:            # How the paper's words become checks; see docs/evidence/reproducing.md.
  level: 0.95      # Of the intervals.
  resamples: 2000  # Of the bootstrap over runs.
  similar: 0.25    # "The same": counts within this fraction, gaps within this fraction of delta.

methods:        # The methods "gmia" and "auto", which are not in the paper.
  delta: 1
  budget: 2000  # Replications, after which a run is cut off.

scaling:          # Only for the rule of that name, which is outside the default target.
  iterations: 9   # Timed at each size; the median is shown.
  largest:        # Points. Each way is timed at 1e3, 1e4, ... up to this.
    recipe: 1e4   # The paper's full inverse takes 8 bytes times the square of this.
    cholesky: 1e5
    iterative: 1e5
    transform: 1e7
    separable: 1e9

# `snakemake --cores all compare`, which is outside the default target: see docs/evidence/comparison.md.
compare:
  budget: 1000  # Replications in a run.
  runs: 20
  stop: 5000    # The most replications on the way to a stop, where a problem names no other.
  first_run: 0  # Of today's methods. Tune from 1000 on: runs from 0 are for publishing.
  skip: []      # Solvers, problems and pools to leave out.
  only: []      # Or those to keep. `common` and `default` keep the runs with and without shared seeds.
  limits: {seconds: 120, megabytes: 4000}  # A solver that needs more of its own in a run is marked.
  # A peer is shown with the best of its settings for replications per point. Those under `common`
  # share random numbers across points. If it has no others, they serve for the formulas too.
  # With `stop`, one of our methods gets delta, and may go on to so many replications.
  # Its `exceptions` replace its settings on a pool or a problem.
  # Runs in workflow/stored/ are not made again until their solver's or problem's `version` is raised.
  solvers:
    auto: {stop: 6000, settings: [common, default], exceptions: {large: {limits: {seconds: 900}}}}
    released:
      revision: bfa0a39
      runs: 10
      stop: 5000
      settings: [common, default]
      limits: {seconds: 600}
      exceptions: {large: {runs: 5, stop: 1000, settings: [common]}, rota: {runs: 2}, tours: {runs: 2}}
    salemi2014: {limits: {seconds: 30}, runs: 3, problems: &usual [simulators, formulas]}
    gmia: {limits: {seconds: 30}, runs: 3, problems: *usual}
    random: {replications: [], common: [5], runs: 5, problems: *usual}
    dasso: {replications: [], common: [6], runs: 5, problems: *usual}
    tpe: {replications: [], common: [10], problems: [simulators, formulas, tilted]}
    gp: {replications: [], common: [20], runs: 3, problems: *usual}
    compass: {replications: [], common: [2], problems: &most [simulators, formulas, large]}
    centred: {replications: [], common: [1], problems: *most}  # Both double theirs as they go.
    botorch: {replications: [], common: [20], runs: 5, problems: *usual}
  # `common: true` gives auto common random numbers, and allows the peers' settings of that name.
  # `judge` counts the fresh replications that judge a point whose true mean is unknown, and `keep`
  # stores what a slow judge finds. `upper` replaces SimOpt's infinite bounds. `runs`, `stop`,
  # `budget` and `replications` are for this problem alone. For each run, `widen` draws new upper
  # bounds, and `shift` moves the ranges around the given optimum. With `milestones`, the objective's
  # gap and the limits missed are also given apart, at 125, 250, 500 and 1,000 replications.
  problems:
    inventory: {delta: 1, common: true, widen: true, pools: &plain [simulators, unlimited]}
    flowline: {delta: 0.003, common: true, pools: *plain}
    flowline50: {delta: 0.0004, common: true, pools: *plain}
    stages: {delta: 1, common: true, widen: true, keep: true, pools: *plain}
    shifts: &shifts
      {delta: 1, common: true, widen: true, keep: true, pools: [simulators, unlimited, penalties]}
    shifts_one_stream: *shifts
    shortage: {delta: 1, common: true, widen: true, pools: &limited [simulators, limits]}
    stages_limits: {delta: 1, common: true, widen: true, keep: true, pools: *limited}
    shifts_limit: {delta: 2, common: true, widen: true, keep: true, pools: *limited}
    skewed: {delta: 3, common: true, pools: [limits]}
    DUALSOURCING-1:
      {delta: 20, common: true, widen: true, keep: true, judge: 50, upper: [160, 160], pools: *plain}
    RMITD-1:
      delta: 300
      common: true
      widen: true
      keep: true
      judge: 20000
      upper: [200, 200, 200]
      constraints: [x1 >= x2 >= x3]
      pools: *plain
    TABLEALLOCATION-1:
      delta: 50
      common: true
      keep: true
      judge: 500
      upper: [40, 20, 13, 10]
      constraints: [2 * x1 + 4 * x2 + 6 * x3 + 8 * x4 <= 80]
      pools: *plain
    chain: &large {delta: 1, common: true, milestones: true, runs: 10, stop: 6000, pools: [large]}
    bikes: {<<: *large, delta: 0.75}
    rota: {<<: *large, delta: 3, keep: true}
    tours: {<<: *large, delta: 3, keep: true}
    HOTEL-1: {<<: *large, delta: 500, keep: true, judge: 100}
    peaks: {delta: 0.5, shift: [10, 10], pools: &formula [formulas, unlimited]}
    griewank: {delta: 0.005, shift: [0, 0], pools: *formula}
    bowl: {delta: 0.5, shift: [1, 2, 3, 4], pools: *formula}
    cliff: {delta: 1, shift: [12, 16, 20], pools: *formula}
    zakharov: {delta: 1, shift: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0], pools: *formula}
    EXAMPLE-2: {delta: 0.3, common: true, judge: 10}
    huge: {delta: 5, runs: 10, pools: [unlimited]}
    huge_total: {delta: 5, runs: 10, pools: [unlimited]}
    two_wells: {delta: 0.5, pools: [hard]}
    scatter: {delta: 0.4, pools: [hard]}
    bottleneck: {delta: 2, pools: [hard]}
    rare_loss: {delta: 1, pools: [hard, penalties]}
    mostly_zero: {delta: 1, pools: [hard, penalties]}
    calm_days: {delta: 2, pools: [penalties]}
    tilted2: {delta: 1, budget: 20, stop: 0, replications: 1, pools: [tilted]}
    tilted3: {delta: 1, budget: 30, stop: 0, replications: 1, pools: [tilted]}
    tilted5: {delta: 1, budget: 50, stop: 0, replications: 1, pools: [tilted]}
    tilted7: {delta: 1, budget: 70, stop: 0, replications: 1, pools: [tilted]}
    tilted10: {delta: 1, budget: 100, stop: 0, replications: 1, pools: [tilted]}

# `make fronts`, which is outside the default target: see docs/evidence/fronts.md.
fronts:
  checkpoints: [500, 2000]  # Replications at which each list is judged.
  first_run: 0              # Of auto. Tune from 1000 on: runs from 0 are for publishing.
  problems: [bowls, shortage, shifts, stages, stages3]
  # All share random numbers across points. Runs in workflow/stored/ are not made again.
  solvers:
    auto: {runs: 10, stop: 8000}  # It goes on to its stop, or to so many replications.
    qlognehvi: {runs: 5, replications: 20, batch: 5}
    nsga2: {runs: 10, replications: 5, population: 15}
    rperle: {runs: 10}
