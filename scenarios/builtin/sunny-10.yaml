# 10 homes with PV and a battery, paid for importing less: the fairness rule binds
# After de Souza Dutra and Alguacil, on synthetic data. The tariff pays nearly as much for exports as it charges for
# imports, so in Phase I no home stores its sun. The aggregator gains if they do, and they lose next to nothing.
version: 1
name: sunny-10
seed: 1
time: {start: 2024-05-15T00:00, step: 30m, days: 1}
retail: {buy: 0.16, sell: 0.15}
cost:
  basis: imports
  energy: {"00:00": 0.16, "07:00": 0.2, "17:00": 0.24, "22:00": 0.16}
  deviation: 0.03
mechanism: {name: dantzig-wolfe, incentives: proportional}
households:
  - id: home
    count: 10
    load_kw: {profile: residential, kwh_per_day: {uniform: [9, 18]}}
    pv_kw: {profile: solar, peak_kw: {uniform: [1.5, 5]}}
    devices:
      - {type: battery, capacity_kwh: {uniform: [1.5, 7]}, max_kw: 3, initial_kwh: 1.5, efficiency: 0.95}
