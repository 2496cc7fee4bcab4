# Simulated readings; run it with --replay. The reset falls below target, and the wear carries the size across.
format: 1
name: Tool wear (simulated), dead band
input: {file: wear_simulated.csv, value: diameter}
target: 250
model: {d: 1, theta: [0.7], sigma: 1, drift: 0.1}
monitors: [shewhart]
plant: {gain: 1}
costs: {off_target: 1, adjustment: 50, reading: 2}
controller: {type: dead_band}  # no limits are given, so the cheapest are found
