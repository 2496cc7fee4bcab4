# Deming's funnel: marbles drop around a target by pure chance, and every rule for moving the funnel does harm.
# Undoing a share c of each miss multiplies the variance by 2 / (2 - c).
format: 1
name: The funnel experiment
process: {model: {mean: 0, sigma: 1}, target: 0}
policies:
  left_alone: {}
  undo_a_fifth: {controller: {type: pi, kp: 0, ki: 0.2}}
  undo_each: {controller: {type: pi, kp: 0, ki: 1}}
  undo_if_far: {model: {d: 1, sigma: 1}, controller: {type: dead_band, limit: 2}}
  # It believes that the funnel moves half as far as it does, so the swings grow without bound.
  undo_twice: {model: {d: 1, sigma: 1}, plant: {gain: 0.5}, controller: mmse, guard: none}
readings: 300
runs: 1000
seed: 1
