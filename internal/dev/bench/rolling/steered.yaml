name: steered-month
time: {start: 2024-07-01T00:00, step: 1h, days: 30}
rolling: {every: 24h, ahead: 36h}
mechanism: {name: profile-steering, tau: 0.55}
households:
  - id: home
    count: 20
    load_kw: {profile: residential, seasonal: true}
    devices:
      - {type: battery, capacity_kwh: {uniform: [3, 12]}, max_kw: 4, initial_kwh: 2}
