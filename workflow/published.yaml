# The runs behind docs/evidence/comparison.md.
compare:
  first_run: 300
  only: [auto, released, compass, centred, tpe, botorch]
  skip: [EXAMPLE-2, huge, huge_total]
  solvers:
    auto:
      runs: 10
      exceptions:
        large: {settings: [common]}
        bikes: {runs: 5}
        chain: {runs: 5}
        HOTEL-1: {runs: 5, stop: 1000}
        skewed: {runs: 36}
        tilted: {runs: 20}
    botorch: {problems: [simulators]}
