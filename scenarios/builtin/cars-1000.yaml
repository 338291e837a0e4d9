# 1,000 homes with a car each evening, under admm: the price of differential privacy
# Add mechanism.epsilon, and the aggregator sees only noisy totals.
version: 1
name: cars-1000
seed: 1
time: {start: 2024-01-15T12:00, step: 1h, days: 1}
cost: {quadratic: 0.0001}
mechanism: {name: admm}
households:
  - id: home
    count: 1000
    load_kw: {profile: residential, kwh_per_day: {uniform: [6, 14]}}
    devices:
      - id: car
        type: ev
        from: {uniform: ["17:00", "20:00"]}
        until: {uniform: ["06:00", "08:00"]}
        energy_kwh: {uniform: [5, 15]}
        max_kw: {uniform: [3.5, 7.4]}
