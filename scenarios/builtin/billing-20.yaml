# Twenty users with one shiftable load each, billed hour by hour
# Baharlouei et al. (2013), section VI. Of the windows, the paper says only that they give a typical
# profile with peaks near 11:00 and 19:00.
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
    count: 7
    devices:
      - {id: load, type: deferrable, energy_kwh: {uniform: [0, 40]}, from: {normal: [9, 2]}, for_slots: {uniform: [1, 3]}}
  - id: evening
    count: 9
    devices:
      - {id: load, type: deferrable, energy_kwh: {uniform: [0, 40]}, from: {normal: [17, 2]}, for_slots: {uniform: [1, 3]}}
  - id: anytime
    count: 4
    devices:
      - {id: load, type: deferrable, energy_kwh: {uniform: [0, 40]}, from: {uniform: [0, 23]}, for_slots: {uniform: [1, 3]}}
