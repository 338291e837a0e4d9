# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: "Baharlouei et al. (2013): fair billing"

remarks:
  - >-
    The example of three users agrees to every digit that the paper prints.
  - >-
    For twenty users we disagree on the headline. Hourly billing lowers the fairness index by about 40%, and not by 73%.
    Our proportional index is near the paper's, but the windows were chosen for that. Our hourly index is twice the
    paper's.
  - >-
    Both indices depend on inputs that the paper does not give. None of our choices gives both of its figures. The
    nearest has more users in the morning, and lowers the index by 64%. With windows of 3 to 7 hours or longer, hourly
    billing is the less fair. With the longest it loses over 2% in efficiency, where the paper has under 1%.

chosen:
  - The time windows of billing-20, which the paper does not give. Ours last 1 to 3 hours.
  - The split into 7 morning, 9 evening and 4 any-time users. The paper gives only peaks near 11:00 and 19:00.
  - The windows and the 20 kWh of the ten users in Fig. 4. As in the paper, the window of user 2 holds that of user 1.

left_out:
  - {what: Fig. 1, why: It is not a result.}
  - {what: Section V, why: "Theorems 2 and 3 are closed forms. They are tests, in sim/theorems_test.go."}
  - {what: The schedules in Tables I and II, why: "`flexhood run billing-3` writes them. The bills follow from them."}

experiments:
  - label: Table I
    title: Three users under proportional billing
    sweep:
      scenario: billing-3
      set: {mechanism.billing: proportional}
      yardsticks: benchmark
    figures:
      - {name: "proportional: cost", metric: cost, paper: "56.84", where: Section IV-A, exact: true}
      - {name: "proportional: fairness index", metric: fairness_index, paper: "0.2515", where: Section IV-A,
         exact: true}
      - {name: "proportional: bill of u1", metric: bill, household: u1, paper: "17.49", exact: true}
      - {name: "proportional: bill of u2", metric: bill, household: u2, paper: "17.49", exact: true}
      - {name: "proportional: bill of u3", metric: bill, household: u3, paper: "21.86", exact: true}

  - label: Table II
    title: Three users under hourly billing
    text: The paper prints no cost for this equilibrium.
    sweep:
      scenario: billing-3
      set: {mechanism.billing: hourly}
      yardsticks: benchmark
    figures:
      - {name: "hourly: cost", metric: cost}
      - {name: "hourly: fairness index", metric: fairness_index, paper: "0.0038", where: Section IV-B, exact: true}
      - {name: "hourly: bill of u1", metric: bill, household: u1, paper: "21.25", exact: true}
      - {name: "hourly: bill of u2", metric: bill, household: u2, paper: "20.87", exact: true}
      - {name: "hourly: bill of u3", metric: bill, household: u3, paper: "14.84", exact: true}
      - {name: fair bill of u1, metric: fair_bill, household: u1, paper: "21.31", exact: true}
      - {name: fair bill of u2, metric: fair_bill, household: u2, paper: "20.82", exact: true}
      - {name: fair bill of u3, metric: fair_bill, household: u3, paper: "14.71", exact: true}

  - label: Section VI
    title: Twenty users
    sweep:
      scenario: billing-20
      vary:
        - &billing {name: billing, key: mechanism.billing, values: [proportional, hourly]}
      seeds: 50
      full_seeds: 100
      yardsticks: benchmark
    figures:
      - {name: "20 users: fairness index", metric: fairness_index, paper: ["0.171", "0.046"]}
      - name: "20 users: fall in the index (%)"
        metric: fairness_index
        at: &hourly {billing: hourly}
        against: &proportional {billing: proportional}
        as: fall_percent
        paper: "73"
      - {name: "20 users: efficiency lost (%)", metric: cost, at: *hourly, against: *proportional, as: rise_percent,
         paper: under 1}

  - label: Section VI
    title: The range over our choices
    text: >-
      The paper gives neither the users' windows nor how many run in the morning, in the evening or at any time.
      These are its two indices under other choices. A split such as 7/9/4 counts the users in that order.
    sweep:
      scenario: billing-20
      vary:
        - name: split
          cases:
            - {label: 7/9/4}
            - {label: 12/4/4, set: {households.morning.count: 12, households.evening.count: 4}}
            - {label: 4/12/4, set: {households.morning.count: 4, households.evening.count: 12}}
        - name: windows
          cases:
            - {label: 1–3 h}
            - {label: 2 h, set: {households.*.devices.load.for_slots: 2}}
            - {label: 4–10 h, set: {households.*.devices.load.for_slots: {uniform: [4, 10]}}}
        - *billing
      seeds: 10
      full_seeds: 100
      yardsticks: benchmark
    charts:
      - {kind: means, title: Proportional billing, y: fairness_index, at: *proportional}
      - {kind: means, title: Hourly billing, y: fairness_index, at: *hourly}
    figures:
      - {name: lowest proportional index, metric: fairness_index, at: *proportional, pick: lowest, paper: "0.171"}
      - {name: highest proportional index, metric: fairness_index, at: *proportional, pick: highest, paper: "0.171"}
      - {name: lowest hourly index, metric: fairness_index, at: *hourly, pick: lowest, paper: "0.046"}
      - {name: highest hourly index, metric: fairness_index, at: *hourly, pick: highest, paper: "0.046"}

  - label: Section VI
    title: A split that comes nearer
    text: Twelve morning, four evening and four any-time users, with windows of two hours.
    sweep:
      scenario: billing-20
      set: {households.morning.count: 12, households.evening.count: 4, households.*.devices.load.for_slots: 2}
      vary: [*billing]
      seeds: 50
      full_seeds: 100
      yardsticks: benchmark
    figures:
      - {name: "index with 12/4/4, 2 h", metric: fairness_index, paper: ["0.171", "0.046"]}
      - {name: "fall in the index with 12/4/4, 2 h (%)", metric: fairness_index, at: *hourly, against: *proportional,
         as: fall_percent, paper: "73"}

  - label: Fig. 2
    title: Fairness and cost as the users grow more flexible
    text: The energies stay the same, and the windows grow. A lower index is fairer.
    sweep:
      scenario: billing-20
      vary:
        - name: length of the windows
          cases:
            - {label: 1–3 h}
            - {label: 2–5 h, set: {households.*.devices.load.for_slots: {uniform: [2, 5]}}}
            - {label: 3–7 h, set: {households.*.devices.load.for_slots: {uniform: [3, 7]}}}
            - {label: 4–10 h, set: {households.*.devices.load.for_slots: {uniform: [4, 10]}}}
        - *billing
      seeds: 10
      full_seeds: 100
      yardsticks: benchmark
    charts:
      - {kind: means, title: (a) Fairness, y: fairness_index}
      - {kind: means, title: (b) Total cost, y: cost}
    figures:
      - {name: most efficiency lost (%), metric: cost, at: *hourly, against: *proportional, as: rise_percent,
         pick: highest, paper: under 1, where: Section VI}

  - label: Fig. 3
    title: Fairness when only some users take part
    text: In the paper, hourly billing is the fairer at every share.
    sweep:
      scenario: billing-20
      vary:
        - name: users that take part (%)
          cases:
            - {label: 0, set: {households.*.participates: false}}
            - {label: 20, set: {households.*.participates: {chance: 0.2}}}
            - {label: 40, set: {households.*.participates: {chance: 0.4}}}
            - {label: 60, set: {households.*.participates: {chance: 0.6}}}
            - {label: 80, set: {households.*.participates: {chance: 0.8}}}
            - {label: 100}
        - *billing
      seeds: 10
      full_seeds: 100
      yardsticks: benchmark
    charts:
      - {kind: means, title: Fairness index, y: fairness_index}

  - label: Fig. 4
    title: The bills of ten users with equal energy
    text: >-
      Users 1 to 5 take part, and users 6 to 10 do not. In the paper the first five pay much less under hourly
      billing, user 2 pays less than user 1, and the hourly bills are near the fair ones.
    sweep:
      scenario: billing-20
      set:
        households:
          - {id: 1, devices: [{<<: &load {id: load, type: deferrable, energy_kwh: 20}, from: 17, until: 20}]}
          - {id: 2, devices: [{<<: *load, from: 15, until: 23}]}
          - {id: 3, devices: [{<<: *load, from: 10, until: 14}]}
          - {id: 4, devices: [{<<: *load, from: 11, until: 17}]}
          - {id: 5, devices: [{<<: *load, from: 18, until: 24}]}
          - {id: 6, participates: false, devices: [{<<: *load, from: 10}]}
          - {id: 7, participates: false, devices: [{<<: *load, from: 11}]}
          - {id: 8, participates: false, devices: [{<<: *load, from: 18}]}
          - {id: 9, participates: false, devices: [{<<: *load, from: 18}]}
          - {id: 10, participates: false, devices: [{<<: *load, from: 19}]}
      vary: [*billing]
      yardsticks: benchmark
    charts:
      - {kind: bars, title: Bills, y: bill, beside: fair_bill}
