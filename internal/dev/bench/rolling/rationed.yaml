name: rationed-month
time: {start: 2024-07-01T00:00, step: 1h, days: 30}
rolling: {every: 24h, ahead: 24h}
supply_kw: 14
mechanism: min-max
households:
  - id: home
    count: 12
    devices:
      - {type: ev, repeat: daily, from: {uniform: ["08:00", "11:00"]}, until: "23:00", energy_kwh: {uniform: [6, 14]}, max_kw: 3.7}
