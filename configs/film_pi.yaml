# Simulated readings; run it with --replay. spc design prints the gains, for a PLC.
format: 1
name: Film thickness (simulated), PI
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors: [shewhart]
plant: {gain: 1.2, inertia: 0.8, delay: 1}
actuator: {initial: 50, min: 0, max: 100}
controller: {type: pi, alpha: 5}  # no gains are given, so the best for this weight on the moves are found
