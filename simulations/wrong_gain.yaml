# Every policy believes that the gain is 1. MMSE is best while the true gain is no higher; gentler schemes
# give up a little there, and stay stable much longer as it rises.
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
  process.plant.gain: [0.4, 0.6, 0.8, 1, 1.75, 2.5, 3.5]
