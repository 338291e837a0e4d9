# 24 homes on a weak network, whose cars pull the voltage down at night and whose PV lifts it at noon
# The data are synthetic. To see what the limits cost:  --set grid.limits=report --set feeders.*.max_kw=null
version: 1
name: street-grid
seed: 1
time: {start: 2024-04-08T08:00, zone: Europe/Amsterdam, step: 1h, days: 1}
retail: # each home's own tariff, with a cheap night
  buy: {"07:00": 0.30, "23:00": 0.18}
  sell: 0.06
cost: # what the street pays together
  energy: {"01:00": 0.10, "04:00": 0.13, "07:00": 0.16, "10:00": 0.05, "17:00": 0.26, "22:00": 0.16}
feeders:
  - {id: transformer, max_kw: 90, max_export_kw: 90}
  - {id: north, parent: transformer, max_kw: 50}
  - {id: south, parent: transformer, max_kw: 45}
grid: {file: street-grid.dss, min_v_pu: 0.94, max_v_pu: 1.1, limits: keep}
mechanism: {name: dantzig-wolfe, incentives: none}
households:
  - id: north
    count: 12 # north-01 to north-12
    feeder: north
    at: next # the loads of the file, in its order
    power_factor: 0.98
    load_kw: {profile: residential, kwh_per_day: {uniform: [10, 16]}}
    devices: &devices
      - {id: roof, type: pv, available_kw: {profile: solar, peak_kw: {uniform: [5, 8]}, latitude: 52}}
      - id: car
        type: ev
        share: 0.8
        from: {uniform: ["17:00", "20:00"]}
        until: "07:00"
        energy_kwh: {uniform: [18, 32]}
        max_kw: 7.4
      - type: battery
        share: 0.25
        capacity_kwh: 8
        max_kw: 3
        efficiency: 0.95
        initial_kwh: 2
        min_final_kwh: 2
        wear_per_kwh: 0.03
  - id: south
    count: 12
    feeder: south
    at: next
    power_factor: 0.98
    load_kw: {profile: residential, kwh_per_day: {uniform: [10, 16]}}
    devices: *devices
