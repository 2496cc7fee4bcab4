# Simulated readings; run it with --replay. The plant and the actuator are made up for the example.
format: 1
name: Film thickness (simulated), MMSE
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors:
  - {type: shewhart, limit: 3}
  - {type: ewma, smoothing: 0.2, limit: 3}
  - {type: cusum, k: 0.5, h: 5}
  - {type: cuscore, fault: step, window: 20}
plant: {gain: 1.2, inertia: 0, delay: 0}
actuator: {initial: 50, min: 0, max: 100, max_step: 10, resolution: 0.1}
controller: {type: mmse}
