# Fitted to 'film_simulated.csv': 200 readings, from 1 to 200.
# Wandering: the level drifts, and adjusting would cut the variance by about 57%.
format: 1
name: thickness
input: {value: thickness}

# ARIMA(0,1,1); theta is minus the ma of R and statsmodels.
model:
  d: 1
  theta: [0.8823]
  sigma: 10.29

# The limits give one false alarm in 100 readings, for normal errors, with 90% confidence. For others, fit
# again with --false-alarms or --monitors.
false_alarms: 100
monitors:
  - {type: shewhart, limit: 3.0073}
  - {type: cuscore, fault: step, limit: 3.3589}
  # - {type: limits, low: ..., high: ...}  # for a slow drift, which the forecast follows unnoticed
calibrated: {false_alarms: 100, errors: normal, confidence: 0.9, checksum: x05db291f}

# To adjust, say where the readings should be and how far one unit of the setting moves them:
# target: 67.3
# plant: {gain: 1.0}
# controller: {type: mmse}
