# 1,000 prosumers with PV, batteries, cars, heating, tanks and washers, coordinated by prices
# After de Souza Dutra and Alguacil, on synthetic data. Everything is drawn, so no two homes are alike.
version: 1
name: prosumers-1000
seed: 1
time: {start: 2024-03-01T00:00, step: 10m, days: 1}
outdoor_c: {"00:00": 4, "02:00": 3, "06:00": 4, "08:00": 6, "10:00": 8.5, "12:00": 10.5, "17:00": 9.5, "19:00": 7.5, "22:00": 5.5}
retail:
  buy: {"00:00": 0.10, "07:00": 0.15, "17:00": 0.22, "21:00": 0.15, "23:00": 0.10}
  sell: 0.05
cost:
  basis: imports
  energy: {"00:00": 0.06, "07:00": 0.075, "10:00": 0.065, "17:00": 0.085, "18:00": 0.10, "21:00": 0.08, "22:00": 0.065}
  deviation: 0.12
  target_kw: mean
mechanism: {name: dantzig-wolfe, incentives: compensate}
households:
  - id: home
    count: 1000
    load_kw: {profile: residential, kwh_per_day: {uniform: [7, 16]}}
    pv_kw: {profile: solar, peak_kw: {uniform: [2, 5]}, scale: {choice: [0, 1]}}
    devices:
      - id: washer
        type: appliance
        from: {uniform: ["08:00", "15:00"]}
        until: {uniform: ["17:00", "23:00"]}
        profile_kw: [2, 2, 0.3, 0.3, 0.3, 0.3, 0.6, 0.6]
      - {type: battery, share: 0.45, capacity_kwh: {uniform: [7, 13]}, max_kw: 3, efficiency: 0.95, initial_kwh: {uniform: [3.5, 6]}}
      - {id: car, type: ev, share: 0.3, from: {uniform: ["16:30", "19:00"]}, energy_kwh: {uniform: [5, 16]}, max_kw: 7.4, efficiency: 0.92}
      - {id: night-car, type: ev, share: 0.3, until: {uniform: ["06:00", "08:00"]}, energy_kwh: {uniform: [5, 16]}, max_kw: 7.4, efficiency: 0.92}
      - id: tank
        type: buffer
        share: 0.5
        capacity_kwh: 5
        max_kw: 2.5
        initial_kwh: 2.5
        demand_kw: {values: {"00:00": 0, "06:30": 1, "08:00": 0, "19:00": 1, "21:30": 0}, scale: {uniform: [1, 2]}}
      - id: heating
        type: thermal
        share: 0.6
        mode: heat
        control: continuous
        max_kw: 3
        cop: 3
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [2.5, 5]}
        initial_c: 20
        comfort:
          - {until: "06:30", min_c: 17, max_c: 23}
          - {from: "06:30", min_c: 20, max_c: 23}
