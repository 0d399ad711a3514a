title: Every key of the first format
measure: profit
variables:
  staff: {low: 1, high: 12}
  stock: {low: 0, high: 40, step: 5}
  price: [0.5, 1, 2.25]
constraints:
  - staff + stock <= 45
simulator:
  command: [./model, "{staff}", "{stock}", "{price}", "{seed}"]
  field: profit
  timeout: 60
direction: maximize
delta: 0.5
budget: 120
time_limit: 3600
alpha: 0.1
method: auto
seed: 7
workers: 2
batch_size: 3
on_error: skip
journal: journal-1.jsonl
