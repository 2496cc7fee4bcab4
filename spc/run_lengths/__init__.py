"""How long a chart runs before it alarms, by integral equation or Markov chain."""
