# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: Min-max fair allocation of scarce supply

remarks:
  - >-
    The longest waits in the example agree, solved privately or centrally. Several plans have a longest wait of 2. The
    paper shows one in which the cars wait 7 slots in all. We break the tie by that total, and get 6.
  - >-
    The case study is drawn from the paper's description, and solved privately instead of centrally. The paper gives its
    results only as plots, so no figure is quoted. Min-max more than halves the longest wait. Our benchmark is not
    proved optimal.
  - >-
    Pre-cooling helps little here. Five slots of it shorten the longest wait under min-max by less than one slot on
    average.
  - >-
    The times differ in both data and machine. The paper's are of Matlab on 24 cores.

chosen:
  - The levels of supply around 0.085, which is the only one that the paper's text gives.

left_out:
  - {what: Tables I to III, why: "They are inputs, and make up the scenario scarcity-6."}
  - {what: The noise on the solar output, why: It has a deviation of 10% in the paper. scarcity-100 has none.}

experiments:
  - label: Figs. 1 and 2
    title: The example of six devices
    text: The paper draws each device's slots. These charts show who waits, and the load by type of device.
    sweep: &example
      scenario: scarcity-6
      vary:
        - name: solved
          cases:
            - {label: private}
            - {label: central, yardsticks: central}
        - &objective
          name: objective
          cases:
            - {label: min-max, set: {mechanism.objective: worst}}
            - {label: benchmark, set: {mechanism.objective: total}}
    charts:
      - {kind: bars, title: The waits under min-max (Fig. 1) and the benchmark (Fig. 2), y: discomfort_slots,
         at: {solved: private}}
      - {kind: stack, title: The load under min-max, at: {solved: private, objective: min-max}}
    figures:
      - {name: "example, longest wait", metric: worst_discomfort, paper: [2, 4, 2, 4], where: Section IV-A, exact: true}
      - {name: "example, wait of ev-a under the benchmark", metric: discomfort_slots, household: ev-a,
         at: {objective: benchmark}, paper: [4, 4], where: Section IV-A, exact: true}
      - {name: "example, total wait", metric: total_discomfort, at: {solved: private}}

  - label: Fig. 3
    title: An air conditioner of the example
    text: The paper's temperatures are in °F. Its band of 73 to 79 °F is 22.8 to 26.1 °C.
    sweep: *example
    charts:
      - {kind: day, title: ac-a, household: ac-a, at: {solved: private}}

  - label: Fig. 4
    title: The longest wait by the level of supply
    text: The supply is the solar output at noon, as a share of all devices' power. The paper has ten draws.
    sweep:
      scenario: scarcity-100
      vary:
        - name: supply
          key: supply_kw.scale
          values: [0.06, 0.07, 0.08, 0.085, 0.09, 0.1, 0.11, 0.12]
          full_only: [0.06, 0.08, 0.09, 0.11, 0.12]
        - *objective
      seeds: 3
      full_seeds: 10
    charts:
      - {kind: means, title: Mean and worst case, y: worst_discomfort, worst: true}
    figures:
      - {name: longest wait, metric: worst_discomfort, at: {supply: [0.07, 0.085, 0.1]}}
      - {name: seconds, metric: seconds, at: {supply: 0.085}, paper: [1 to 7, 1 to 7], where: Section IV-B}

  - label: Fig. 5
    title: The longest wait by the slots of pre-cooling
    text: The supply is 0.085. In the paper the wait falls under min-max, and need not fall under the benchmark.
    sweep:
      scenario: scarcity-100
      vary:
        - &lead
          name: pre-cooling
          key: households.ac.devices.ac.lead_slots
          values: [0, 1, 2, 3, 4, 5, 6, 8]
          full_only: [1, 3, 4, 6, 8]
        - *objective
      seeds: 3
      full_seeds: 10
    charts:
      - {kind: means, title: Mean and worst case, y: worst_discomfort, worst: true}
    figures:
      - {name: longest wait, metric: worst_discomfort, at: {pre-cooling: [0, 2, 5]}}

  - label: Figs. 6 to 9
    title: The load by type of device
    sweep:
      scenario: scarcity-100
      vary:
        - {<<: *lead, values: [0, 5], full_only: null}
        - *objective
    charts:
      - {kind: stack, title: "Fig. 6: min-max", at: {pre-cooling: 0, objective: min-max}}
      - {kind: stack, title: "Fig. 7: the benchmark", at: {pre-cooling: 0, objective: benchmark}}
      - {kind: stack, title: "Fig. 8: min-max, five slots of pre-cooling", at: {pre-cooling: 5, objective: min-max}}
      - {kind: stack, title: "Fig. 9: the benchmark, five slots of pre-cooling",
         at: {pre-cooling: 5, objective: benchmark}}
