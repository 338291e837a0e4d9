name: thousand
time: {start: 2025-01-01T00:00, step: 15m, days: 365}
rolling: {every: 24h, ahead: 30h}
forecast: {load_kw: yesterday, pv_kw: yesterday}
retail: {buy: {"00:00": 0.2, "07:00": 0.3}, sell: 0.05}
cost: {energy: {profile: price}, peak: 6, peak_per: month}
mechanism: individual
households:
  - id: h
    count: 1000
    load_kw: {profile: residential, seasonal: true, kwh_per_day: {uniform: [8, 14]}}
    devices:
      - {type: pv, available_kw: {profile: solar, seasonal: true, peak_kw: {uniform: [4, 8]}}}
      - {type: battery, capacity_kwh: 10, max_kw: 4, efficiency: 0.95, initial_kwh: 4}
