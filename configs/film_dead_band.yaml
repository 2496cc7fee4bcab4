# Simulated readings; run it with --replay. It saves 94% of the moves for 5% more spread.
format: 1
name: Film thickness (simulated), dead band
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors: [shewhart]
plant: {gain: 1.2}
actuator: {initial: 50, min: 0, max: 100}
controller: {type: dead_band, limit: 8}
