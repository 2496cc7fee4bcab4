# Simulated readings; run it with --replay.
format: 1
name: Film thickness (simulated), PID
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors: [shewhart]
plant: {gain: 1.2, inertia: 0.8, delay: 1}
actuator: {initial: 50, min: 0, max: 100}
controller: {type: pid, kp: 0.2, ki: 0.08, kd: 0.05}
