# Every policy believes that the gain is 1. MMSE is best only while that is nearly true; gentler schemes give
# up a little there, and stay stable much longer.
format: 1
name: A wrong gain
process: {model: {d: 1, theta: [0.5], sigma: 1}, plant: {gain: 1, inertia: 0.6, delay: 1}, target: 80}
policies:
  mmse: {controller: mmse, plant: &believed {gain: 1, inertia: 0.6, delay: 1}}
  constrained: {controller: {type: constrained, alpha: 1}, plant: *believed}
  gentle_pi: {controller: {type: pi, kp: 0.2, ki: 0.15}, plant: *believed}
readings: 1000
runs: 500
seed: 1
sweep:
  process.plant.gain: [0.4, 0.6, 1, 1.5, 2, 2.5, 3.5]
