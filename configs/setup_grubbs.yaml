# Simulated readings; run it with --replay. The machine is stable, but was set up 6 too high.
format: 1
name: Set-up (simulated), Grubbs' rule
input: {file: setup_simulated.csv, value: diameter}
target: 250
model: {d: 1, theta: [1], sigma: 1}  # a fixed level that is not known
monitors: [shewhart]
plant: {gain: 1}
controller: {type: grubbs}
