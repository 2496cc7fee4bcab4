# Simulated readings; run it with --replay. The air's temperature shows in the product later than the burner does,
# so its effect can be cancelled before it comes.
format: 1
name: Dryer (simulated), feed-forward
input: {file: dryer_simulated.csv, value: dryness}
target: 60
model: {d: 1, theta: [0.6], sigma: 0.5}
monitors: [{type: shewhart, limit: 3.5}, stuck]
hold_on: stuck
plant: {gain: 0.5, inertia: 0.5, delay: 1}
feed_forward:
  - name: air
    plant: {gain: 0.8, inertia: 0.5, delay: 2}
    model: {phi: [0.95], mean: 20, sigma: 1}
    valid: [-20, 60]
actuator: {initial: 50, min: 0, max: 100}
controller: {type: mmse}
