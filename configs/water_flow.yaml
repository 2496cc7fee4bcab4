# Hourly flow in a water pipeline, in litres a second. Real data: see water_flow.LICENSE.txt.
format: 1
name: Water flow
input: {file: water_flow.csv, time: Time, value: "Water flow [l/s]", interval: 1h}

# Fitted by maximum likelihood to the first 90 readings, before the first drop.
model: {d: 1, theta: [-0.33], sigma: 0.30}

# Pump and valve moves give even the calm stretches heavy tails, so the limits are wider than the usual 3 and 3.4.
monitors:
  - {type: shewhart, limit: 6}
  - {type: cuscore, fault: step, window: 20, limit: 6}
