# Version 1 of the format, with every kind of device and series. It must load in every later release.
version: 1
name: stored
seed: 7
time: {start: 2024-03-01T06:00, zone: Europe/Berlin, step: 2h, slots: 6}
outdoor_c: {sum: [8, {each_slot: {uniform: [0, 2]}}]}
retail: {buy: {"00:00": 0.1, "08:00": 0.2}, sell: 0.05}
cost: {quadratic: 0.002, energy: {file: prices.csv}, fixed: 0.1, peak: 0.2, deviation: 0.01, target_kw: mean, basis: imports}
mechanism: {name: best-response, billing: proportional, smoothing: true}
households:
  - id: home
    count: 3
    load_kw: {profile: residential, kwh_per_day: {normal: [10, 1]}}
    pv_kw: {profile: solar, peak_kw: {choice: [2, 4]}}
    max_discomfort_slots: 3
    devices:
      - {type: ev, from: "08:00", until: "16:00", energy_kwh: {uniform: [4, 8]}, levels_kw: [1.5, 3], efficiency: 0.9}
      - {type: appliance, share: 0.7, from: 1, for_slots: 4, profile_kw: [1, 0.4]}
      - {type: battery, capacity_kwh: 6, max_kw: 2, initial_kwh: 3, final_kwh: 2, efficiency: 0.93}
      - {type: buffer, capacity_kwh: 5, max_kw: 2, initial_kwh: 2, demand_kw: {values: [0, 1, 0, 0, 1, 0], scale: 0.5}}
      - {type: thermal, mode: heat, max_kw: 1, cop: 3, resistance_c_per_kw: 6, capacity_kwh_per_c: 4, initial_c: 21, comfort: [{min_c: 20, max_c: 23}]}
  - {id: shop, participates: false, retail: {buy: 0.3}, devices: [{type: deferrable, energy_kwh: 5, min_kw: 0.1, max_kw: 2}]}
