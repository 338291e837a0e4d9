# The homes of plain.yaml, with the keys for real homes. The horizon has parts of two days.
time: {start: 2024-04-08T12:00, step: 15m, days: 1}
outdoor_c: {"00:00": 6, "08:00": 9, "11:00": 13, "18:00": 10, "21:00": 7}
retail:
  buy: {when: [{days: weekends, values: 0.22}, {values: {"07:00": 0.28, "17:00": 0.36, "21:00": 0.22}}]}
  sell: 0.05
  peak: 0.15
  peak_per: day
cost:
  energy: {"07:00": 0.12, "11:00": 0.05, "17:00": 0.18, "22:00": 0.07}
  peak: 0.3
  peak_per: day
households:
  - id: home
    count: 200
    load_kw: {profile: residential, kwh_per_day: {uniform: [8, 14]}}
    max_import_kw: 9
    max_export_kw: 3
    devices:
      - {type: pv, available_kw: {profile: solar, peak_kw: {uniform: [3, 8]}, latitude: 52}}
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
      - type: ev
        share: 0.6
        repeat: daily
        from: {uniform: ["17:00", "20:00"]}
        until: "07:00"
        energy_kwh: {uniform: [6, 18]}
        max_kw: 11
        min_on_kw: 1.4
      - {type: appliance, repeat: weekdays, from: "13:00", until: "21:00", profile_kw: [2, 2, 0.3, 0.3, 0.6, 0.6]}
      - type: buffer
        share: 0.5
        capacity_kwh: 6
        max_kw: 2
        initial_kwh: 3
        min_kwh: 1
        loss_per_hour: 0.01
        demand_kw: {"07:00": 1.5, "08:00": 0, "19:00": 1, "22:00": 0}
      - type: thermal
        share: 0.6
        mode: heat
        control: continuous
        dynamics: exact
        max_kw: 2.5
        cop: {"09:00": 3.8, "20:00": 3.1}
        gains_kw: 0.3
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [4, 8]}
        initial_c: 20
        comfort: [{min_c: 19.5, max_c: 23}]
