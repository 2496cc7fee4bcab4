# Feedback hides a fault: it cancels the step, and a chart of the readings sees little. The one-step errors
# still show it. Here a leak also spoils the process until an alarm leads to its repair, so watching pays.
format: 1
name: Monitoring under feedback
process: {model: {d: 1, theta: [0.7], sigma: 1}, plant: {gain: 1.2, inertia: 0.3}, target: 80}
faults:
  - {type: step, at: 200, size: 3}
  - {type: variance, at: 200, scale: 1.3}
within: 30
repair: {after: 5}
policies:
  unwatched: {controller: mmse}
  readings: {controller: mmse, monitors: [{type: limits, low: 76.9, high: 83.1}]}
  errors:
    controller: mmse
    false_alarms: 500
    monitors: [{type: cuscore, fault: step}, variance_cusum]
costs: {off_target: 1, false_alarm: 10, repair: 10}
readings: 500
runs: 2000
seed: 1
