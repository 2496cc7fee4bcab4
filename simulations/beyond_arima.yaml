# One three-sigma chart on twelve kinds of process, with no fault. Under the right family it cries wolf once
# in 370 readings. Under the best ARIMA it does so up to nine times as often. It keeps its rate where the
# process is linear and normal, as in state_space and arfima, and is merely too wide for this star.
format: 1
name: Beyond ARIMA
process: {model: {type: near, alpha: 0.6, beta: 0.7, mean: 10}}
policies:
  own_family: {monitors: [shewhart]}
  arima: {model: arima, monitors: [shewhart]}
costs: {off_target: 0, false_alarm: 1}
readings: 5000
runs: 100
seed: 1
sweep:
  process.model:
    - {type: state_space, transition: 1, observation: 1, state_variance: 0.25, observation_variance: 1}
    - {type: garch, omega: 0.05, alpha: [0.15], beta: [0.8], mean: 10}
    - {type: egarch, alpha: [0.3], gamma: [-0.1], beta: [0.95], mean: 10}
    - {type: sv, beta: 0.95, eta: 0.25, sigma: 1, mean: 10}
    - {type: arfima, d: 0.4, sigma: 1, mean: 10}
    - {type: setar, constant: [0.5, 0], phi: [[0.7], [-0.4]], threshold: 1, sigma: [0.5, 1.5]}
    - {type: star, constant: [1, -1], phi: [[0.8], [-0.5]], threshold: 1.5, width: 0.3, sigma: 1}
    - {type: rcar, phi: [0.5], phi_sigma: [0.5], sigma: 1, mean: 10}
    - {type: bilinear, gamma: 0.4, sigma: 1, mean: 10}
    - {type: ear, phi: 0.6, mean: 10}
    - {type: near, alpha: 0.6, beta: 0.7, mean: 10}
    - {type: gamma_ar, phi: 0.6, shape: 2.5, mean: 10}
