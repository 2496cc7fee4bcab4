format: 1
name: film
input:
  file: film.csv
  sheet: Line 1
  time: timestamp
  value: thickness
  applied: valve
  target: setpoint
  manual: mode
  interval: 5min
  valid: [0, null]
  decimal: comma
  time_format: day-first
  timezone: Europe/Berlin
target: 80
model: {type: arima, phi: [0.2], d: 1, theta: [0.785], sigma: 11.161, drift: 0.01}
monitors:
  - {type: shewhart, limit: 3, name: wide}
  - {type: ewma, smoothing: 0.2, arl0: 500, limits: fixed}
  - {type: cusum, k: 0.5, h: 5, sided: upper, head_start: 1, restart: false}
  - {type: cuscore, fault: bump, window: 20, length: 4}
  - {type: limits, watch: setting, low: 10, high: 90}
hold_on: [wide]
plant: {gain: 1.2, inertia: 0.5, delay: 1}
actuator: {initial: 50, min: 0, max: 100, max_step: 5, resolution: 0.1}
controller: {type: constrained, alpha: 0.1}
feed_forward:
  - {name: speed, plant: {gain: -0.5, delay: 2}, model: {phi: [0.8], mean: 30}, valid: [0, 60]}
costs: {off_target: 1, adjustment: 50, reading: 2}
dither: 0.5
guard: 12
quiet: 10
serve:
  silence: 20min
  stale: 30s
  keep: 90d
  webhook: {url_env: ALARM_URL}
  mqtt: {broker: "mqtt://127.0.0.1", readings: film/reading, alarms: film/alarm, output: film/setting}
