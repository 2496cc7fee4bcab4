# Simulated readings; run it with --replay. It learns the drift, and leaves no offset.
format: 1
name: Tool wear (simulated), double EWMA
input: {file: wear_simulated.csv, value: diameter}
target: 250
model: {d: 1, theta: [0.7], sigma: 1, drift: 0.1}
monitors: [shewhart]
plant: {gain: 1}
controller: {type: double_ewma, smoothing: 0.3, trend: 0.02, form: level_slope}
