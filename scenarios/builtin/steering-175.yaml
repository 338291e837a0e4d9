# 100 base loads, 25 batteries, 25 cars and 25 heat pumps, steered to a flat profile
# Drawn from the description in de Haan (2025). For the fairest sharing: --set mechanism.tau=1
version: 1
name: steering-175
seed: 1
time: {start: 2024-01-15T00:00, step: 15m, days: 1}
mechanism: {name: profile-steering, tau: 0.55, iterations: 2000}
households:
  - id: load
    count: 100
    # As in the author's program, each load is the one before, shifted by a slot. So their sum drifts slowly.
    load_kw: {each_slot: {uniform: [0, 5]}, stagger_slots: 1}
  - id: battery
    count: 25
    devices:
      - {type: battery, capacity_kwh: 3.5, max_kw: 5, initial_kwh: 1.75}
  - id: ev
    count: 25
    devices:
      - id: car
        type: ev
        from: {uniform: ["07:00", "12:00"]}
        until: {uniform: ["15:00", "22:00"]}
        energy_kwh: {uniform: [4, 22]}
        levels_kw: [4.14, 4.83, 5.52, 6.21, 6.9, 7.59, 8.28, 8.97, 9.66, 10.35, 11.04] # 6 to 16 A on three phases
  - id: heatpump
    count: 25
    devices:
      - {id: heatpump, type: buffer, capacity_kwh: 3.5, max_kw: 5, initial_kwh: 1.75, demand_kw: {each_slot: {uniform: [0, 7.5]}}}
