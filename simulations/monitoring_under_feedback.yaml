# A fault shifts the process and makes it noisier, until an alarm leads to its repair. Feedback cancels the
# shift, so a chart of the level never sees it, and one of the readings only at first. The errors show it best.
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
  level: {controller: mmse, monitors: [{type: limits, low: 78, high: 82}]}
  readings: {controller: mmse, monitors: [{type: limits, watch: reading, low: 76.9, high: 83.1}]}
  errors:
    controller: mmse
    false_alarms: 500
    monitors: [{type: cuscore, fault: step}, variance_cusum]
costs: {off_target: 1, false_alarm: 10, repair: 10}
readings: 500
runs: 2000
seed: 1
