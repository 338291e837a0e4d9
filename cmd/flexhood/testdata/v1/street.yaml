version: 1
name: street
time: {start: 2024-01-15T00:00, step: 1h, slots: 4}
cost: {quadratic: [0.01, 0.01, 0.03, 0.03], energy: [2, 2, 1, 1]}
mechanism: {name: best-response, billing: hourly}
households:
  - {id: a, load_kw: [1, 2, 1, 3], devices: [{id: car, type: deferrable, energy_kwh: 10, until: 2}]}
  - {id: b, load_kw: [2, 1, 1, 2], devices: [{id: car, type: deferrable, energy_kwh: 6, max_kw: 4}]}
  - {id: c, load_kw: [1, 1, 2, 1], devices: [{id: car, type: deferrable, energy_kwh: 12.5}]}
  - {id: d, load_kw: [3, 1, 0, 2]}
