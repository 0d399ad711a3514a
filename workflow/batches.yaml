# The same simulators and seeds as in published.yaml, in batches of 8.
compare:
  first_run: 400
  budget: 400
  only: [auto, simulators]
  solvers:
    auto: {stop: 400, settings: [common-batch8]}
