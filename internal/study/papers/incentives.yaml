# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: "de Souza Dutra and Alguacil: fair incentives"

remarks:
  - >-
    The paper gives no data on its homes, not even their PV. Tables 2 to 4 and Figs. 4 and 6 use our "heavy homes".
    They import about as much as the paper's, and their aggregator steers towards a flat load, as in eqs. 7 and 8.
  - >-
    As in the paper, their imports fall by under 1% in Phase II. The fairness rule (eq. 35) binds for over half of them.
    The others lose more than the rule would pay, and are paid their loss. The largest incentive is a sixth of the
    paper's.
  - >-
    We disagree on Table 3. Our peak ratios stay near 1.5 at every size, where the paper's fall from 1.8 to 1.2. Our
    homes all follow one daily shape, so a larger community is no flatter. And the rule changes our ratio by under 1%,
    where it raises the paper's by 6% to 15%.
  - >-
    The other figures use sunny-10, where the rule binds for every home. There it does raise the peak ratio. But those
    homes import a ninth as much as the paper's, and break its assumption 3: their imports fall by about 40%.
  - >-
    In sunny-10 each home's share of the incentives is near that of eq. 28, but the amounts in Fig. 5 are only half as
    large. When one home is inflexible, the others get less in our Fig. 2, and slightly more in the paper's.
  - >-
    The times differ in both data and machine.

chosen:
  - >-
    The heavy homes' loads, PV and batteries, so that they come near Table 2. So that table is an input, and not a
    result. Their tariff only just pays for a battery's losses, so that the rule binds for many.
  - >-
    The community sunny-10, so that the rule binds for all. Every home has PV and a battery, and sells at nearly the
    price at which it buys.

left_out:
  - {what: Table 1, why: It compares with a nonlinear model solved by KNITRO. flexhood has no such solver.}

experiments:
  - label: Table 2
    title: Imports of the heavy homes in the two phases
    text: >-
      The paper sums kW over ten-minute slots, which is six times the kWh. Ours are in that unit too. The paper's
      assumption 3 is that the two phases import nearly the same.
    sweep: &sizes
      scenario: sunny-10
      set: &heavy # The heavy homes. The constant part of their load stands for heating.
        households.home.load_kw: {sum: [{profile: residential, kwh_per_day: {uniform: [20, 40]}}, {uniform: [1, 1.8]}]}
        households.home.pv_kw.peak_kw: {uniform: [0.5, 2]}
        retail: {buy: {"00:00": 0.15, "07:00": 0.168, "11:00": 0.15, "17:00": 0.168, "21:00": 0.15}, sell: 0.05}
        cost: {basis: imports, energy: 0.06, deviation: 0.12, target_kw: mean} # eqs. 6 to 8
      vary:
        - name: homes
          cases:
            - {label: 10, seeds: 10}
            - {label: 50, set: {households.home.count: 50}, seeds: 3}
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
      seeds: 2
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
    title: Incentives and contributions in sunny-10
    sweep: {scenario: sunny-10}
    charts:
      - {kind: bars, title: Incentives, y: incentive}
      - {kind: bars, title: Contributions, y: import_fall_kwh}

  - label: Fig. 2
    title: Incentives when one home of sunny-10 is inflexible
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
    charts:
      - {kind: bars, title: Incentives, y: incentive}
    figures:
      - {name: incentive of the inflexible home, metric: incentive, household: home-0, at: {case: one inflexible},
         paper: none, where: Section 6.3}

  - label: Fig. 3
    title: The load when one home of sunny-10 is inflexible
    sweep: *inflexible
    charts:
      - {kind: load, title: Imports, y: imports}

  - label: Fig. 4
    title: Incentives of 500 heavy homes
    sweep: &large
      scenario: sunny-10
      set: {<<: *heavy, households.home.count: 500}
      vary: [*rule]
      seeds: 2
    charts:
      - {kind: bars, title: Incentives, y: incentive, at: *fair}
      - {kind: scatter, title: Incentives against contributions, x: import_fall_kwh, y: incentive, at: *fair}
    figures:
      - {name: least incentive of 500, metric: incentive, over: min, at: *fair, paper: "0.01", where: Section 6.3}
      - {name: largest incentive of 500, metric: incentive, over: max, at: *fair, paper: "0.30", where: Section 6.3}

  - label: Fig. 5
    title: Incentives in sunny-10 beside those of eq. 28
    text: The distance compares shares, and runs from 0 to 2. The rule "contribution" is flexhood's own.
    sweep:
      scenario: sunny-10
      vary:
        - {name: rule, key: mechanism.incentives, values: [proportional, contribution]}
      seeds: 5
      full_seeds: 20
      yardsticks: benchmark
    charts:
      - {kind: bars, title: Incentives, y: incentive, beside: fair_incentive, at: {rule: proportional}}
    figures:
      - {name: distance from eq. 28, metric: fairness_index, paper: [quite similar, ""], where: Section 6.3}

  - label: Table 3
    title: Peak-to-average ratio of the heavy homes' imports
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
    title: The same for sunny-10, where the rule binds for every home
    text: >-
      These ratios cannot be set beside the paper's. This aggregator pays for every kWh imported, and has no flat
      target. Its homes import next to nothing by day, so the mean in the ratio is small.
    sweep:
      scenario: sunny-10
      vary: [*rule]
      seeds: 5
      full_seeds: 20
    figures:
      - {name: "sunny-10, peak ratio", metric: import_par}
      - {name: "sunny-10, homes for which the rule binds", metric: fairness_rule_binds, at: *fair}
      - {name: "sunny-10, fall in imports (%)", metric: import_fall_percent, at: *fair}

  - label: Fig. 6
    title: The load of 500 heavy homes
    sweep: *large
    charts:
      - {kind: load, title: Imports, y: imports}

  - label: Table 4
    title: Time for the heavy homes
    text: >-
      The times differ in data and machine. The paper estimates them for CPLEX, with a computer for each home. Ours
      are for all homes on this machine, with a run on each core. Our homes are simpler, and have 48 slots, not 144.
    sweep: *sizes
    figures:
      - name: seconds
        metric: seconds
        paper: [51.00, 421.00, 17.14, 76.90, 69.00, 286.17, 89.63, 421.33, 117.77, 559.82, 130.54, 638.66]
