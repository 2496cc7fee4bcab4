# When a move costs 50 and a reading 2, it pays to read less often and to leave small deviations alone.
# By formula the best is one reading in 7 with a limit of 1.79, at a cost of 3.31.
format: 1
name: Dead-band costs
process: {model: {d: 1, theta: [0.7], sigma: 1}, target: 80}
policies:
  mmse: {controller: mmse}
  grid: {controller: dead_band}
  searched: {controller: dead_band}
costs: {off_target: 1, adjustment: 50, reading: 2}
readings: 3000
runs: 400
seed: 1
sweep:
  policies.grid.controller.limit: [0.5, 1, 1.5, 2, 2.5, 3]
  policies.grid.every: [1, 2, 4, 8, 16]
search:
  policies.searched.controller.limit: [0.5, 4]
  policies.searched.every: [1, 20]
