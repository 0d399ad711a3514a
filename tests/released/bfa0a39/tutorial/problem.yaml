title: Sizing the depot
measure: daily cost

variables:
  clerks: {low: 1, high: 6, label: Gate clerks}
  docks: {low: 4, high: 16, label: Docks}
  forklifts: {low: 3, high: 12, label: Forklifts}
constraints:
  - forklifts <= docks

simulator:
  python: depot.py:simulate
common_random_numbers: true

objective: 200 * clerks + 120 * docks + 260 * forklifts + 40 * wait
output_constraints:
  - long_waits <= 0.05
x0: {clerks: 4, docks: 12, forklifts: 9}    # today's setting
delta: 50
budget: 3000
