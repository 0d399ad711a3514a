# The runs behind docs/evidence/comparison.md.
compare:
  first_run: 300
  only: [auto, released, compass, centred, tpe, botorch]
  skip: [EXAMPLE-2, huge, huge_total]
  solvers:
    auto: {exceptions: {large: {settings: [common]}, skewed: {runs: 70}}}
    botorch: {problems: [simulators]}
