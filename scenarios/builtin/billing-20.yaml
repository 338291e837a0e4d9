# Twenty users with one shiftable load each, billed hour by hour
# Baharlouei et al. (2013), section VI. The paper says only that the windows give peaks near 11:00 and 19:00.
version: 1
name: billing-20
seed: 1
time: {start: 2024-01-15T00:00, step: 1h, slots: 24}
cost:
  quadratic: {"00:00": 0.01, "11:00": 0.03} # the paper counts hours from 1
  energy: {"00:00": 2, "11:00": 1}
mechanism: {name: best-response, billing: hourly}
households:
  - id: morning
    count: 10
    devices:
      - {id: load, type: deferrable, energy_kwh: {uniform: [0, 40]}, from: {uniform: [5, 10]}, until: {uniform: [11, 16]}}
  - id: evening
    count: 10
    devices:
      - {id: load, type: deferrable, energy_kwh: {uniform: [0, 40]}, from: {uniform: [13, 18]}, until: {uniform: [19, 24]}}
