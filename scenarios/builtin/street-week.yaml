# A week in a street of 10 homes with PV, batteries, cars and heat pumps: the one to copy
# The data are synthetic. Everything is drawn, so no two homes are alike.
version: 1
name: street-week
seed: 1
time: {start: 2024-04-08T00:00, zone: Europe/Amsterdam, step: 1h, days: 7}
outdoor_c: {"00:00": 6, "08:00": 9, "11:00": 13, "18:00": 10, "21:00": 7}
retail: # each home's own tariff
  buy:
    when:
      - {days: [sat, sun], values: 0.22}
      - {values: {"07:00": 0.28, "17:00": 0.36, "21:00": 0.22}}
  sell: 0.05
  peak: 1 # per kW of each month's highest import
  peak_per: month
cost: # what the street pays together
  energy:
    when:
      - {days: [sat, sun], values: {"11:00": -0.02, "16:00": 0.12, "22:00": 0.07}}
      - {values: {"07:00": 0.12, "11:00": 0.05, "17:00": 0.18, "22:00": 0.07}}
  peak: 0.3
  peak_per: day
mechanism: {name: best-response}
households:
  - id: house
    count: 4 # house-1 to house-4
    load_kw: {profile: residential, kwh_per_day: {uniform: [8, 14]}}
    max_import_kw: 9
    max_export_kw: 3
    devices:
      - {id: roof, type: pv, available_kw: {profile: solar, peak_kw: {uniform: [5, 9]}, latitude: 52}}
      - type: battery
        share: 0.6
        capacity_kwh: 10
        max_kw: 4
        efficiency: 0.95
        initial_kwh: 4
        min_kwh: 1
        min_final_kwh: 4
        wear_per_kwh: 0.03
        behaviour: self-consumption
      - id: car
        type: ev
        repeat: weekdays
        from: {uniform: ["17:00", "20:00"]}
        until: "07:00"
        energy_kwh: {uniform: [6, 18]}
        max_kw: 11
      - id: heat-pump
        type: thermal
        share: 0.7
        mode: heat
        control: continuous
        dynamics: exact
        max_kw: 2.5
        cop: {"09:00": 3.8, "20:00": 3.1}
        gains_kw: 0.3
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [4, 8]}
        initial_c: 20
        comfort: [{min_c: 17, max_c: 23}, {from: "07:00", until: "23:00", min_c: 20}]
  - id: flat
    count: 6
    load_kw: {profile: residential, kwh_per_day: {uniform: [5, 9]}}
    max_import_kw: 5.75
    devices:
      - {id: washer, type: appliance, repeat: [mon, thu, sat], from: "09:00", until: "21:00", profile_kw: [1.2, 0.4]}
      - id: tank
        type: buffer
        share: 0.6
        capacity_kwh: 6
        max_kw: 2
        initial_kwh: 3
        min_kwh: 1
        loss_per_hour: 0.01
        demand_kw: {"07:00": 1.5, "08:00": 0, "19:00": 1, "22:00": 0}
