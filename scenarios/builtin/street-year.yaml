# A year in a street of 50 homes with every device, planned each day on forecasts that are wrong
# The data are synthetic. The homes share one weather, and everything else is drawn.
version: 1
name: street-year
seed: 1
time: {start: 2025-01-01T00:00, zone: Europe/Amsterdam, step: 30m, days: 365}
rolling: {every: 24h, ahead: 36h}
forecast:
  load_kw: {mean_of_days: 14}
  pv_kw: {error: 0.3}
  outdoor_c: {error: 1.5}
  prices: perfect # they are published a day ahead
outdoor_c: {profile: outdoor, mean_c: 10.5, swing_c: 7, latitude: 52}
retail: # each home's own tariff
  buy:
    when:
      - {days: [sat, sun], values: 0.22}
      - {values: {"07:00": 0.28, "17:00": 0.36, "21:00": 0.22}}
  sell: 0.05
cost: # what the street pays together
  energy: {profile: price, mean_per_kwh: 0.12, latitude: 52}
  peak: 6 # per kW of each month's highest load
  peak_per: month
mechanism: {name: best-response}
households:
  - id: house
    count: 20 # house-01 to house-20
    load_kw: {profile: residential, seasonal: true, kwh_per_day: {uniform: [8, 14]}}
    max_import_kw: 17
    devices:
      - id: roof
        type: pv
        available_kw: {profile: solar, seasonal: true, peak_kw: {uniform: [4, 8]}, latitude: 52}
      - type: battery
        share: 0.5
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
        share: 0.7
        repeat: weekdays
        from: {uniform: ["17:00", "20:00"]}
        until: "07:00"
        energy_kwh: {uniform: [6, 18]}
        max_kw: 11
      - id: heat-pump
        type: thermal
        share: 0.6
        mode: heat
        control: continuous
        dynamics: exact
        max_kw: 3
        cop: {"09:00": 3.8, "20:00": 3.1}
        gains_kw: 0.3
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [4, 8]}
        initial_c: 20
        comfort: [{min_c: 17}, {from: "07:00", until: "23:00", min_c: 20}] # no max_c, since it cannot cool in summer
  - id: flat
    count: 30
    load_kw: {profile: residential, seasonal: true, kwh_per_day: {uniform: [5, 9]}}
    max_import_kw: 9
    devices:
      - id: washer
        type: appliance
        repeat: [mon, thu, sat]
        from: "09:00"
        until: "21:00"
        profile_kw: [1.8, 0.6, 0.3, 0.5]
      - id: tank
        type: buffer
        share: 0.6
        capacity_kwh: 8
        max_kw: 3
        initial_kwh: 4
        min_kwh: 1
        loss_per_hour: 0.01
        demand_kw: {profile: hot-water, kwh_per_day: {uniform: [3, 6]}}
      - id: dehumidifier
        type: deferrable
        share: 0.3
        repeat: daily
        from: "08:00"
        until: "22:00"
        energy_kwh: 1.2
        max_kw: 0.4
