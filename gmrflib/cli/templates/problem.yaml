# Try it:  gmrflib run   and then   gmrflib report
# Paths are relative to this file. After changing the variables, the constraints or the model,
# delete the journal (NAME.journal.jsonl beside this file) to start afresh.

title: Staff and stock for a shop    # for the report
measure: daily cost                  # what the simulator's output is

# The decisions. Adjacent values should give similar results.
variables:
  staff: {low: 1, high: 30}              # both ends are included
  stock: {low: 0, high: 100, step: 5}    # or a list, such as [0, 10, 25, 50]

# Optional. Only settings that meet all of these are simulated.
constraints:
  - 40 * staff + 3 * stock <= 1200

# One replication. Leave this out to use `gmrflib ask` and `gmrflib tell`.
simulator:
  python: model.py:simulate
  # Or any program, whose output is the last number that it prints:
  # command: [./model, "{staff}", "{stock}", "{seed}"]
  # timeout: 600     # seconds for one replication
  # field: cost      # if it prints JSON

direction: minimize    # or maximize
delta: 3               # the smallest difference in mean output that matters to you
budget: 2000           # the most replications to make
seed: 0
