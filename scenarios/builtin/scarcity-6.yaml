# Two air conditioners and four cars share a supply of 2 to 4 kW
# The example of the min-max paper, in °C. For its benchmark: --set mechanism.objective=total
version: 1
name: scarcity-6
time: {start: 2024-07-15T08:00, step: 1h, slots: 9}
outdoor_c: [25.5556, 29.4444, 29.4444, 32.2222, 37.7778, 37.7778, 32.2222, 32.2222, 32.2222]
supply_kw: [4, 4, 2, 2, 2, 2, 2, 2, 2]
mechanism: {name: min-max, objective: worst}
households:
  - id: ac-a
    devices: &cooler
      - id: ac
        type: thermal
        mode: cool
        control: continuous
        max_kw: 4
        cop: 3.5
        resistance_c_per_kw: 11.1111
        capacity_kwh_per_c: 1.8
        initial_c: 25.5556
        comfort: [{until: 8, min_c: 22.7778, max_c: 26.1111}]
  - {id: ac-b, devices: *cooler}
  - {id: ev-a, devices: [{id: car, type: ev, from: 1, energy_kwh: 8, max_kw: 4}]}
  - {id: ev-b, devices: [{id: car, type: ev, from: 2, energy_kwh: 2, max_kw: 2}]}
  - {id: ev-c, devices: [{id: car, type: ev, from: 3, energy_kwh: 2, max_kw: 2}]}
  - {id: ev-d, devices: [{id: car, type: ev, from: 4, energy_kwh: 2, max_kw: 2}]}
