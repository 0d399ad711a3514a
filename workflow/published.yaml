# The runs behind docs/evidence/comparison.md and fronts.md.
compare:
  first_run: 400
  only: [auto, released, compass, centred, tpe, botorch]
  skip: [EXAMPLE-2, huge, huge_total]
  solvers:
    auto:
      exceptions:
        large: {settings: [common]}
        limits: {first_run: 600}
        HOTEL-1: {stop: 1000}
        skewed: {runs: 80}
    botorch: {problems: [simulators]}
fronts:
  first_run: 400
