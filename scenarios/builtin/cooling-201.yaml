# 201 homes, 70 with an on/off air conditioner, play the cooling game under a peak charge
# After the case study of Marques et al. (2021), on synthetic loads.
version: 1
name: cooling-201
seed: 1
time: {start: 2024-07-15T00:00, zone: Europe/Madrid, step: 15m, days: 1}
outdoor_c: 35
cost:
  energy: {"00:00": 0.12, "17:00": 0.20}
  peak: 1
mechanism: {name: best-response, billing: proportional}
households:
  - id: cooled
    count: 70
    load_kw: {profile: residential, kwh_per_day: {uniform: [10, 26]}}
    devices:
      - id: ac
        type: thermal
        mode: cool
        max_kw: {uniform: [1.5, 3.5]}
        cop: {uniform: [3.0, 3.2]}
        resistance_c_per_kw: {uniform: [5, 8]}
        capacity_kwh_per_c: {uniform: [0.5, 4.2]}
        initial_c: {uniform: [21.5, 24]}
        comfort:
          - from: {uniform: ["00:00", "09:00"]}
            until: {uniform: ["11:00", "16:00"]}
            min_c: {uniform: [20, 22]}
            max_c: {uniform: [24, 26]}
          - from: {uniform: ["16:00", "19:00"]}
            until: "24:00"
            min_c: {uniform: [20, 22]}
            max_c: {uniform: [24, 26]}
  - id: plain
    count: 131
    load_kw: {profile: residential, kwh_per_day: {uniform: [6, 20]}}
