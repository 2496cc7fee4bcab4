# A film's thickness wanders from its target. MMSE holds it at the model's sigma, 11.16, and far gentler
# schemes come within a few per cent of that. Undoing each whole deviation is much worse.
format: 1
name: Film thickness
process:
  model: {d: 1, theta: [0.785], sigma: 11.161}
  plant: {gain: 1.2}
  target: 80
  spec: [55, 105]
policies:
  left_alone: {}
  undo_each: {controller: {type: pi, kp: 0, ki: 0.8333}}
  mmse: {controller: mmse}
  constrained: {controller: {type: constrained, alpha: 3}}
  band: {controller: {type: dead_band, limit: 8}}
readings: 300
runs: 2000
seed: 1
sweep:
  policies.constrained.controller.alpha: [1, 3, 10, 30]
  policies.band.controller.limit: [4, 8, 12]
