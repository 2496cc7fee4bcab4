# Simulated readings; run it with --replay. The drift leaves an offset of 0.1 / 0.3.
format: 1
name: Tool wear (simulated), EWMA
input: {file: wear_simulated.csv, value: diameter}
target: 250
model: {d: 1, theta: [0.7], sigma: 1, drift: 0.1}
monitors: [shewhart]
plant: {gain: 1}
controller: {type: run_to_run, smoothing: 0.3}
