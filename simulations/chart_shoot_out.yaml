# Four charts, each with one false alarm in 500 readings, on a process that wanders. The forecast soon
# absorbs a step, so what is missed at first is seldom caught. Of the charts with a memory the Cuscore alarms
# soonest, and the CUSUM catches most in the end.
format: 1
name: Chart shoot-out
process: {model: {d: 1, theta: [0.8], sigma: 1}, target: 80}
faults: [{type: step, at: 300, sigmas: 2}]
within: 20
policies:
  shewhart: {monitors: [{type: shewhart, arl0: 500}]}
  ewma: {monitors: [{type: ewma, smoothing: 0.2, arl0: 500}]}
  cusum: {monitors: [{type: cusum, k: 0.5, arl0: 500}]}
  cuscore: {monitors: [{type: cuscore, fault: step, arl0: 500}]}
readings: 320
runs: 4000
seed: 1
sweep:
  faults[0].sigmas: [1, 1.5, 2, 3, 4]
