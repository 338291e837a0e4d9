# 70 air conditioners and 30 cars share the sun and wind of a summer morning
# The case study of the min-max paper, in °C.
#   Supply level:  --set supply_kw.scale=0.1
#   Pre-cooling:   --set households.ac.devices.ac.lead_slots=4
version: 1
name: scarcity-100
seed: 1
time: {start: 2024-07-15T05:00, step: 15m, slots: 28}
outdoor_c:
  sum:
    - [25.6, 26.0, 26.4, 26.8, 27.2, 27.6, 27.9, 28.3, 28.7, 29.1, 29.5, 29.9, 30.3, 30.7, 31.1, 31.4, 31.8, 32.2, 32.6, 33.0, 33.4, 33.8, 34.2, 34.6, 34.9, 35.3, 35.7, 36.1]
    - each_slot: {uniform: [-1.4, 1.4]}
supply_kw:
  scale: 0.085 # of the 650 kW that all devices could draw at once
  sum:
    - [0, 0, 0, 26, 52, 78, 104, 130, 156, 182, 208, 234, 260, 286, 312, 338, 364, 390, 416, 442, 468, 494, 520, 546, 572, 598, 624, 650] # sun
    - each_slot: {uniform: [0, 325]} # wind
mechanism: {name: min-max, objective: worst}
households:
  - id: ev
    count: 30
    devices:
      - id: car
        type: ev
        from: {normal: [10, 4]}
        energy_kwh: {normal: [5, 0.83]}
        max_kw: {normal: [10, 1]}
        efficiency: {uniform: [0.9, 1]}
  - id: ac
    count: 70
    devices:
      - id: ac
        type: thermal
        mode: cool
        control: continuous
        max_kw: {normal: [5, 0.5]}
        cop: 3
        resistance_c_per_kw: {normal: [13, 2.6]}
        capacity_kwh_per_c: {uniform: [0.3375, 0.45]}
        initial_c: 25.6
        lead_slots: 0
        comfort:
          - {from: {normal: [12, 4]}, min_c: {normal: [22.2, 0.28]}, max_c: {normal: [26.7, 0.28]}}
