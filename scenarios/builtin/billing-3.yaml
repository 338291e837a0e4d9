# Three users and four hours: the example of hour-by-hour billing
# Baharlouei et al. (2013), Table II. For Table I: --set mechanism.billing=proportional
version: 1
name: billing-3
time: {start: 2024-01-15T00:00, step: 1h, slots: 4}
cost:
  quadratic: [0.01, 0.01, 0.03, 0.03]
  energy: [2, 2, 1, 1]
mechanism: {name: best-response, billing: hourly}
households:
  - {id: u1, devices: [{id: load, type: deferrable, energy_kwh: 10, until: 1}]}
  - {id: u2, devices: [{id: load, type: deferrable, energy_kwh: 10, until: 2}]}
  - {id: u3, devices: [{id: load, type: deferrable, energy_kwh: 12.5}]}
