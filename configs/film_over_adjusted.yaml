# Simulated readings; run it with --replay. With theta 0 the controller takes all noise for a lasting change,
# as does an operator who undoes each whole deviation.
format: 1
name: Film thickness (simulated), over-adjusted
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, sigma: 14.19}  # 11.161 * sqrt(1 + 0.785^2), the spread of the change between two readings
monitors:
  - {type: shewhart, limit: 3}
plant: {gain: 1.2}
actuator: {initial: 50}
controller: {type: mmse}
