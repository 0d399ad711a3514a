title: What does service cost in the repair shop?

variables:
  technicians: {low: 2, high: 16, label: Technicians}
  benches: {low: 1, high: 8, label: Test benches}

simulator:
  python: shop.py:simulate

objectives:
  daily cost: {minimize: 300 * technicians + 120 * benches, delta: 100}
  on time: {maximize: on_time, delta: 0.03}
output_constraints: [on_time >= 0.4]    # the part of the front that matters

# Once you have chosen a level, replace the lines above by these, and run again:
# objective: 300 * technicians + 120 * benches
# output_constraints: [on_time >= 0.85]
# delta: 100

x0: {technicians: 8, benches: 2}
common_random_numbers: true
budget: 5000
seed: 0
