# A paper for `flexhood reproduce`. Copy it for one of your own; docs/studies.md explains the keys.
source: "de Haan (2025): fairer profile steering"

remarks:
  - >-
    The devices are drawn anew, and the paper has one draw. The fall in the peak agrees. Our mean Gini coefficients are
    about 0.03 above the paper's at tau 0 and 1, and the paper's lie within the range of our draws.
  - >-
    We disagree on the headline at tau 0.55. Inequality falls by about 15%, and not by 26%. The first ten draws give 6%
    to 23%. The author's own instance gives 26% in flexhood too, and has the same ratings, ranges, target and number of
    iterations. So the difference lies in the draw, and the paper's is a favourable one.
  - >-
    The base loads matter most, since their sum drifts through the day. Two of the first ten draws have a Gini
    coefficient of about 0.7 at tau 0, and gain little. The other eight have 0.44 to 0.51.
  - >-
    At tau 1 we need about 17 times the iterations of tau 0 to converge, where the paper has over 30.
  - >-
    Independent base loads leave the burden less even at every tau. But their fall at tau 0.55 is nearer to the paper's.

chosen:
  - >-
    Each base load is the one before, shifted by a slot, as in the author's program. The paper gives only their range.
    The last table shows what independent loads give.
  - Batteries and heat pumps start and end half full, as in the author's program.
  - >-
    A run counts as converged once it has made 99.9% of its fall in the 2-norm. The paper estimates that point from
    its plots.

left_out:
  - {what: The author's own instance, why: It is not part of flexhood. docs/performance.md has the result on it.}

experiments:
  - label: Fig. 1
    title: The load before and after
    sweep: &three
      scenario: steering-175
      vary:
        - {name: tau, key: mechanism.tau, values: [0, 0.55, 1]}
      seeds: 10
      full_seeds: 30
    charts:
      - {kind: load, title: Aggregate power}
    figures:
      - {name: fall in the peak (%), metric: peak_fall_percent, paper: [14, 14, 14], where: Section V-B}

  - label: Fig. 2
    title: Convergence of the objective
    sweep: *three
    charts:
      - {kind: rounds, title: The 2-norm, y: norm_kw}
    figures:
      - {name: iterations to converge, metric: rounds_to_converge, paper: [under 100, "", almost 2000],
         where: Section V-B}
      - {name: iterations to converge over those at tau 0, metric: rounds_to_converge, at: &fairer {tau: [0.55, 1]},
         against: &classic {tau: 0}, as: ratio, paper: [no slower, over 30], where: Section V-D}
      - {name: "iterations until nobody improves, or 2000", metric: rounds}

  - label: Fig. 3
    title: The improvement in each iteration
    sweep: *three
    charts:
      - {kind: rounds, title: At tau 0 and 0.55, y: improvement, log: true, at: {tau: [0, 0.55]}}
      - {kind: rounds, title: At tau 1, y: improvement, log: true, at: {tau: 1}}

  - label: Fig. 4
    title: The distribution of the burden
    text: The heat pumps are the buffers.
    sweep: *three
    charts:
      - {kind: distribution, title: Burden by type of device, y: burden}
    figures:
      - {name: Gini of the burden, metric: burden_gini, paper: &gini ["0.49", 0.36 (0.49 less 26%), "0.29"],
         where: Section VI}
      - {name: fall in inequality (%), metric: burden_gini, at: *fairer, against: *classic, as: fall_percent,
         paper: [26, 41], where: Sections V-D and VI}

  - label: Fig. 5
    title: Convergence of the Gini coefficient
    sweep: *three
    charts:
      - {kind: rounds, title: Gini of the burden, y: burden_gini}

  - label: Fig. 6
    title: Inequality and iterations across tau
    sweep:
      scenario: steering-175
      vary:
        - name: tau
          key: mechanism.tau
          values: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9,
                   0.95, 1]
          full_only: [0.05, 0.1, 0.15, 0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.65, 0.7, 0.8, 0.85, 0.9, 0.95]
      seeds: 10
    charts:
      - {kind: means, title: Inequality, y: burden_gini}
      - {kind: means, title: Iterations, y: rounds_to_converge}

  - label: Section V-A
    title: The same with independent base loads
    text: This is how the paper's description reads by itself.
    sweep:
      scenario: steering-175
      set: {households.load.load_kw.stagger_slots: null}
      vary:
        - {name: tau, key: mechanism.tau, values: [0, 0.55, 1], full_only: 1}
      seeds: 10
      full_seeds: 30
    figures:
      - {name: "independent loads, Gini", metric: burden_gini, paper: *gini, where: Section VI}
      - {name: "independent loads, fall in inequality (%)", metric: burden_gini, at: *fairer, against: *classic,
         as: fall_percent, paper: [26, 41], where: Sections V-D and VI}
