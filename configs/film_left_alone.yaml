# The thickness of a metallic film. The readings are simulated; theta, sigma and the target are those that
# Abraham and Balakrishna report in "Time Series in Industry and Business".
format: 1
name: Film thickness (simulated), left alone
input: {file: film_simulated.csv, value: thickness}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors:
  - {type: shewhart, limit: 3}
