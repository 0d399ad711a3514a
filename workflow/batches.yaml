# The simulators of published.yaml, in batches of 8, to 1,000 replications.
compare:
  first_run: 400
  only: [simulators, common, auto, released, compass, centred, tpe, botorch]
  solvers:
    auto: {stop: 1000, settings: [common-batch8]}
