format: 1
name: every key
process:
  model: {d: 1, theta: [0.7], sigma: 1}
  plant: {gain: 1.2, inertia: 0.5}
  target: 80
  start: 81
  actuator: {min: -50, max: 50}
  shocks: {type: t, df: 5}
  noise: 0.1
  lost: 0.01
  every: 1
  spec: [76, 84]
faults: [{type: step, at: 50, size: 3, length: 20}]
within: 10
repair: {after: 2}
policies:
  none: {}
  band: {controller: {type: dead_band, limit: 1}, monitors: [shewhart]}
costs: {off_target: 1, adjustment: 5, reading: 0.1, false_alarm: 10, repair: 20}
readings: 100
runs: 30
warm_up: 10
seed: 1
sweep: {policies.band.controller.limit: [0.5, 1]}
