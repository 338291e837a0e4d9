# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: "de Souza Dutra and Alguacil: fair incentives"

remarks:
  - >-
    The paper's homes are not public, and none of our three communities is like them in every way. Theirs import nine
    times as much as those of sunny-10.
  - >-
    In sunny-10 the fairness rule binds for every home. As in the paper, incentives follow contributions, and the rule
    raises the peak ratio. But the ratios are 8 to 10, where the paper has 1.1 to 1.9. These homes import next to
    nothing by day, and refill their batteries together at 22:00.
  - >-
    Each home's share of the incentives is near that of eq. 28, but the amounts in Fig. 5 are only half as large. When
    one home is inflexible, the others get less in our Fig. 2, and slightly more in the paper's.
  - >-
    We disagree with assumption 3 there. Imports fall by about half in Phase II, and not by under 1%. In prosumers-10
    they fall by about 1%, but then the rule binds for nobody.
  - >-
    That the rule raises the peak ratio does not hold in general. Where half of the homes have PV, the ratios are of the
    paper's size, and the rule lowers them.
  - >-
    The times differ in both data and machine.

chosen:
  - >-
    The community sunny-10, so that the fairness rule (eq. 35) binds. Every home has PV and a battery, and sells at
    nearly the price at which it buys.
  - >-
    A second community, so that the peak ratios are of the paper's size. Half of its homes have PV, and the
    aggregator pays one price all day.

left_out:
  - {what: Table 1, why: It compares with a nonlinear model solved by KNITRO. flexhood has no such solver.}

experiments:
  - label: Table 2
    title: Imports in the two phases
    text: >-
      The paper sums kW over ten-minute slots, which is six times the kWh. Ours are in that unit too. The paper's
      assumption 3 is that the two phases import nearly the same.
    sweep: &sizes
      scenario: sunny-10
      vary:
        - name: homes
          cases:
            - {label: 10, seeds: 10}
            - {label: 50, set: {households.home.count: 50}, seeds: 5}
            - {label: 500, set: {households.home.count: 500}}
            - {label: 1000, set: {households.home.count: 1000}}
            - {label: 5000, set: {households.home.count: 5000}}
            - {label: 10000, set: {households.home.count: 10000}}
          full_only: [1000, 5000, 10000]
        - &rule
          name: rule
          cases:
            - {label: w/o F, set: {mechanism.incentives: equal}}
            - {label: with F, set: {mechanism.incentives: proportional}}
      seeds: 3
    figures:
      - {name: Phase I imports, metric: baseline_import_kwh, over: mean, times: 6, at: &fair {rule: with F},
         paper: [342.27, 356.63, 349.26, 354.45, 353.91, 353.05]}
      - {name: Phase II imports, metric: import_kwh, over: mean, times: 6, at: *fair,
         paper: [340.41, 354.83, 348.15, 352.19, 350.93, 350.38]}
      - {name: difference, metric: import_fall_kwh, over: mean, times: 6, at: *fair,
         paper: [1.85, 1.80, 1.12, 2.26, 2.98, 2.66]}
      - {name: largest fall in imports (%), metric: import_fall_percent, at: *fair, pick: highest, paper: "0.8",
         where: Section 6.2}

  - label: Fig. 1
    title: Incentives and contributions of ten homes
    sweep: {scenario: sunny-10}
    charts:
      - {kind: bars, title: Incentives, y: incentive}
      - {kind: bars, title: Contributions, y: import_fall_kwh}

  - label: Fig. 2
    title: Incentives when one home is inflexible
    text: The first home keeps its default behaviour in both phases. The other nine are the same in both cases.
    sweep: &inflexible
      scenario: sunny-10
      set:
        households:
          - &home # as in sunny-10
            id: home-0
            load_kw: {profile: residential, kwh_per_day: {uniform: [9, 18]}}
            pv_kw: {profile: solar, peak_kw: {uniform: [1.5, 5]}}
            devices:
              - {type: battery, capacity_kwh: {uniform: [1.5, 7]}, max_kw: 3, initial_kwh: 1.5, efficiency: 0.95}
          - {<<: *home, id: home, count: 9}
      vary:
        - name: case
          cases:
            - {label: base case}
            - {label: one inflexible, set: {households.home-0.participates: false}}
      seeds: 5
    charts:
      - {kind: bars, title: Incentives, y: incentive}
    figures:
      - {name: incentive of the inflexible home, metric: incentive, household: home-0, at: {case: one inflexible},
         paper: none, where: Section 6.3}

  - label: Fig. 3
    title: The load when one home is inflexible
    sweep: *inflexible
    charts:
      - {kind: load, title: Imports, y: imports}

  - label: Fig. 4
    title: Incentives of 500 homes
    sweep: &large
      scenario: sunny-10
      set: {households.home.count: 500}
      vary: [*rule]
      seeds: 3
    charts:
      - {kind: bars, title: Incentives, y: incentive, at: *fair}
      - {kind: scatter, title: Incentives against contributions, x: import_fall_kwh, y: incentive, at: *fair}
    figures:
      - {name: least incentive of 500, metric: incentive, over: min, at: *fair, paper: "0.01", where: Section 6.3}
      - {name: largest incentive of 500, metric: incentive, over: max, at: *fair, paper: "0.30", where: Section 6.3}

  - label: Fig. 5
    title: Incentives beside those of eq. 28
    text: The distance compares shares, and runs from 0 to 2. The rule "contribution" is flexhood's own.
    sweep:
      scenario: sunny-10
      vary:
        - {name: rule, key: mechanism.incentives, values: [proportional, contribution]}
      seeds: 10
      yardsticks: benchmark
    charts:
      - {kind: bars, title: Incentives, y: incentive, beside: fair_incentive, at: {rule: proportional}}
    figures:
      - {name: distance from eq. 28, metric: fairness_index, paper: [quite similar, ""], where: Section 6.3}

  - label: Table 3
    title: Peak-to-average ratio of the imports
    text: >-
      "w/o F" is the paper's reference [7], which pays every home the same: incentives: equal. "with F" is its own
      rule: incentives: proportional.
    sweep: *sizes
    figures:
      - name: peak ratio
        metric: import_par
        paper: [1.79, 1.89, 1.33, 1.47, 1.14, 1.31, 1.15, 1.25, 1.17, 1.30, 1.18, 1.29]
      - {name: rise in the peak ratio (%), metric: import_par, at: *fair, against: &unfair {rule: w/o F},
         as: rise_percent, paper: ["", "", "", "", "", "9.6"], where: Section 6.4}
      - {name: homes for which the rule binds, metric: fairness_rule_binds, at: *fair}
      - {name: peak ratio in Phase I, metric: baseline_import_par, at: {rule: with F, homes: [10, 50, 500]}}

  - label: Table 3
    title: The same where half of the homes have PV
    sweep:
      scenario: sunny-10
      set: {households.home.pv_kw.scale: {choice: [0, 1]}, cost.energy: 0.2}
      vary:
        - name: homes
          cases:
            - {label: 10, seeds: 10}
            - {label: 50, set: {households.home.count: 50}}
        - *rule
      seeds: 5
    figures:
      - {name: "half with PV, peak ratio", metric: import_par, paper: [1.79, 1.89, 1.33, 1.47]}
      - {name: "half with PV, rise in the peak ratio (%)", metric: import_par, at: *fair, against: *unfair,
         as: rise_percent}
      - {name: "half with PV, homes for which the rule binds", metric: fairness_rule_binds, at: *fair}

  - label: Table 3
    title: The same for ten homes that can only shift their load
    text: The homes of prosumers-10 have many kinds of device, and store their sun in Phase I already.
    sweep:
      scenario: prosumers-10
      vary: [*rule]
      seeds: 5
      full_seeds: 20
    figures:
      - {name: "prosumers-10, peak ratio", metric: import_par, paper: [1.79, 1.89]}
      - {name: "prosumers-10, homes for which the rule binds", metric: fairness_rule_binds, at: *fair}
      - {name: "prosumers-10, fall in imports (%)", metric: import_fall_percent, at: *fair, paper: "0.5",
         where: from Table 2}

  - label: Fig. 6
    title: The load of 500 homes
    sweep: *large
    charts:
      - {kind: load, title: Imports, y: imports}

  - label: Table 4
    title: Time
    text: >-
      The times differ in data and machine. The paper estimates them for CPLEX, with a computer for each home. Ours
      are for all homes on this machine, with a run on each core. Our homes are simpler, and have 48 slots, not 144.
    sweep: *sizes
    figures:
      - name: seconds
        metric: seconds
        paper: [51.00, 421.00, 17.14, 76.90, 69.00, 286.17, 89.63, 421.33, 117.77, 559.82, 130.54, 638.66]
