# The homes of real.yaml, without the keys for real homes.
time: {start: 2024-04-08T12:00, step: 15m, days: 1}
outdoor_c: {"00:00": 6, "08:00": 9, "11:00": 13, "18:00": 10, "21:00": 7}
retail:
  buy: {"07:00": 0.28, "17:00": 0.36, "21:00": 0.22}
  sell: 0.05
cost:
  energy: {"07:00": 0.12, "11:00": 0.05, "17:00": 0.18, "22:00": 0.07}
  peak: 0.3
households:
  - id: home
    count: 200
    load_kw: {profile: residential, kwh_per_day: {uniform: [8, 14]}}
    pv_kw: {profile: solar, peak_kw: {uniform: [3, 8]}, latitude: 52}
    devices:
      - {type: battery, share: 0.5, capacity_kwh: 10, max_kw: 4, efficiency: 0.95, initial_kwh: 4}
      - type: ev
        share: 0.6
        from: {uniform: ["17:00", "20:00"]}
        until: "07:00"
        energy_kwh: {uniform: [6, 18]}
        max_kw: 11
      - {type: appliance, from: "13:00", until: "21:00", profile_kw: [2, 2, 0.3, 0.3, 0.6, 0.6]}
      - type: buffer
        share: 0.5
        capacity_kwh: 6
        max_kw: 2
        initial_kwh: 3
        demand_kw: {"07:00": 1.5, "08:00": 0, "19:00": 1, "22:00": 0}
      - type: thermal
        share: 0.6
        mode: heat
        control: continuous
        max_kw: 2.5
        cop: 3.4
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [4, 8]}
        initial_c: 20
        comfort: [{min_c: 19.5, max_c: 23}]
