# Simulated readings; run it with --replay. On so slow a plant MMSE would slam the valve.
format: 1
name: Film thickness (simulated), constrained
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors: [shewhart]
plant: {gain: 1.2, inertia: 0.8, delay: 1}
actuator: {initial: 50, min: 0, max: 100}
controller: {type: constrained, extra_variance: 0.1}  # allow 10% more than the least variance
