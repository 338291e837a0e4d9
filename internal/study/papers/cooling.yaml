# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: "Marques et al. (2021): the cooling game"

remarks:
  - >-
    The paper's meter data is not public, so our loads are synthetic. As in the paper, the game is near the optimum
    under a quadratic cost, and ends about 0.9% above the central solve under peak pricing. That solve is not proved
    optimal. The game is about 1.8% above our proved bound.
  - >-
    We save more than the paper: twice as much under a quadratic cost, and a quarter more under peak pricing. The energy
    payback is larger too. Our largest single saving is far smaller, and the quadratic game hardly cools the rooms.
  - >-
    We disagree that every consumer saves, and that those who move more save more. Under peak pricing, shifting raises a
    consumer's share of the energy. So those who move most tend to save least, and one can even pay more.
  - >-
    Our games mostly take fewer rounds, but more with slots of an hour. The times differ in both data and machine.

chosen:
  - >-
    The loads that cannot move. They are a synthetic profile plus a constant, sized so that the community starts near
    the paper's 2,991 kWh and its peak-to-average ratio of 1.492. So those two figures are inputs, and not results.
  - >-
    The comfort windows, one before 16:00 and one in the evening. The paper estimates them from its meter data. The
    temperatures are drawn from its Table 2, and drawn again where no schedule can keep them.

left_out:
  - {what: Figs. 1 to 3 and Table 1, why: "They describe the method, and are not results."}
  - {what: Figs. 4 and 5, why: "They show the network and the meter data, which are not public. Fig. 6 has our base."}

experiments:
  - label: Table 3
    title: Cost and peak-to-average ratio
    text: >-
      The game is the paper's: no smoothing, and a start from zero. Our central solve starts from the game's plans
      and is not proved optimal, so the distance from a proved lower bound is given too.
    sweep: &table3
      scenario: cooling-201
      set: &paper
        mechanism.smoothing: false
        mechanism.start: zero
        # The other ranges of Table 2 are those of cooling-201.
        households.cooled.devices.ac.comfort.*.min_c: {uniform: [18, 22]}
        households.cooled.devices.ac.comfort.*.max_c: {uniform: [20, 26]}
        households.cooled.devices.ac.initial_c: {uniform: [18, 26]}
        households.*.load_kw: {sum: [{profile: residential, kwh_per_day: {uniform: [3, 7.4]}}, {uniform: [0.12, 0.32]}]}
      vary:
        - &cost
          name: cost
          cases:
            - {label: quadratic, set: {cost: {quadratic: 0.00081, energy: 0.12605, fixed: 1.701}}}
            - {label: peak}
        - name: solved
          cases:
            - {label: central, yardsticks: central}
            - {label: game}
      seeds: 3
      full_seeds: 20
    figures:
      - {name: base cost, metric: baseline_cost, at: &game {solved: game}, paper: ["618.32", "625.20"]}
      - {name: base peak-to-average ratio, metric: baseline_par, at: &peak {solved: game, cost: peak}, paper: "1.492"}
      - {name: cost, metric: cost, paper: ["617.42", "617.42", "580.84", "585.49"]}
      - {name: peak-to-average ratio, metric: par, paper: ["1.285", "1.285", "1.141", "1.188"]}
      - {name: saving (%), metric: saving_percent, at: *game, paper: ["0.15", "6.35"], where: from Table 3}
      - {name: game above central (%), metric: cost, at: *game, against: {solved: central}, as: rise_percent,
         paper: ["0", "0.80"], where: Abstract}
      - {name: game above the proved bound (%), metric: above_bound_percent, at: *game}

  - label: Fig. 6
    title: The community's load
    sweep: *table3
    charts:
      - {kind: load, title: Quadratic cost, at: {cost: quadratic}}
      - {kind: load, title: Peak pricing, at: {cost: peak}}

  - label: Fig. 7
    title: Convergence
    text: The paper plots each consumer's change. These charts count the consumers who change, and give the cost.
    sweep: &games
      scenario: cooling-201
      set: *paper
      vary: [*cost]
      seeds: 3
      full_seeds: 20
    charts:
      - {kind: rounds, title: Consumers who change their schedule, y: moved}
      - {kind: rounds, title: Cost, y: cost}

  - label: Table 4
    title: Time and rounds by the number of consumers
    text: >-
      The times differ in data and machine. The paper's are of Python and Gurobi on a Ryzen 5 3500U. Ours are of this
      machine, with a run on each core. As in the whole community, about 35% of the consumers have cooling.
    sweep:
      scenario: cooling-201
      set: *paper
      vary:
        - *cost
        - name: consumers
          cases:
            - {label: 5, set: {households.cooled.count: 2, households.plain.count: 3}}
            - {label: 10, set: &ten {households.cooled.count: 3, households.plain.count: 7}}
            - {label: 50, set: {households.cooled.count: 17, households.plain.count: 33}}
            - {label: 100, set: {households.cooled.count: 35, households.plain.count: 65}}
            - {label: 150, set: {households.cooled.count: 52, households.plain.count: 98}}
            - {label: 201}
      seeds: 3
      full_seeds: 20
    figures:
      - {name: rounds, metric: rounds, paper: [3, 3, 8, 12, 8, 12, 4, 4, 10, 9, 9, 10]}
      - name: seconds
        metric: seconds
        paper: [211.60, 254.53, 465.23, 1426.71, 592.06, 10295.66, 251.47, 317.16, 2603.32, 1778.08, 1877.39, 2299.58]

  - label: Table 5
    title: Time and rounds by the kind of consumer
    text: >-
      The paper picks ten consumers from its community, three times at random. We draw ten of each kind. The times
      differ in data and machine.
    sweep:
      scenario: cooling-201
      set: *paper
      vary:
        - *cost
        - name: consumers
          cases:
            - {label: random, set: *ten}
            - label: highest load
              set:
                <<: &cooled {households.cooled.count: 10, households.plain.count: 0}
                households.*.load_kw: {profile: residential, kwh_per_day: {uniform: [25, 40]}}
            - label: highest AC
              set:
                <<: *cooled
                households.*.load_kw: &small {profile: residential, kwh_per_day: {uniform: [2, 4]}}
                households.cooled.devices.ac.resistance_c_per_kw: {uniform: [5, 5.5]}
            - {label: smallest load, set: {<<: *ten, households.*.load_kw: *small}}
      seeds: 3
      full_seeds: 20
    figures:
      - {name: rounds, metric: rounds, paper: ["3, 4, 4", 4, 6, 4, "4, 5, 5", 10, 4, 6]}
      - name: seconds
        metric: seconds
        paper: ["254.53, 600.14, 1137.92", 1536.55, 739.21, 430.03, "317.16, 687.64, 378.49", 5616.34, 871.75, 308.71]

  - label: Table 6
    title: Time and rounds by the length of a slot
    text: >-
      The times differ in data and machine. For one run the paper prints 2229.58 s here, and 2299.58 s in Table 4.
      Longer slots make more narrow comfort bands infeasible, and those are drawn again.
    sweep:
      scenario: cooling-201
      set: *paper
      vary:
        - *cost
        - {name: slot, key: time.step, values: [1h, 30m, 15m]}
      seeds: 3
      full_seeds: 20
    figures:
      - {name: rounds, metric: rounds, paper: [4, 6, 12, 2, 4, 10]}
      - {name: seconds, metric: seconds, paper: [135.03, 1632.21, 10295.66, 64.88, 1042.80, 2229.58]}

  - label: Fig. 8
    title: One consumer's day
    text: The paper's temperatures are one consumer's means within its comfort windows. Ours are over all consumers.
    sweep: *games
    charts:
      - {kind: day, title: cooled-01, household: cooled-01}
    figures:
      - {name: "indoors (°C): base", metric: baseline_indoor_c, over: mean, at: {cost: peak}, paper: "22.7",
         where: Section 4.5}
      - {name: indoors (°C), metric: indoor_c, over: mean, paper: ["22.2", "22.5"], where: Section 4.5}

  - label: Fig. 9
    title: Savings against the flexibility used
    text: The charts are of one day. The table is of 30 such days, as in the paper.
    sweep: *games
    charts:
      - {kind: scatter, title: Quadratic cost, x: moved_kwh, y: bill_saving, at: {cost: quadratic}}
      - {kind: scatter, title: Peak pricing, x: moved_kwh, y: bill_saving, at: {cost: peak}}
    figures:
      - {name: monthly saving of all, metric: saving, times: 30, paper: ["27.08", "1191.24"], where: Section 4.5}
      - {name: least monthly saving, metric: bill_saving, over: min, times: 30, paper: ["0.00", "0.00"],
         where: Section 4.5}
      - {name: most monthly saving, metric: bill_saving, over: max, times: 30, paper: ["1.34", "61.19"],
         where: Section 4.5}

  - label: Section 4.6
    title: The energy payback
    sweep: *games
    figures:
      - {name: base energy (kWh), metric: baseline_energy_kwh, at: {cost: peak}, paper: "2991.06"}
      - {name: rise in energy (%), metric: energy_rise_percent, paper: ["0", "0.94"]}
