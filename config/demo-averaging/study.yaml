# Stock-recruit model averaging over two assessments of a simulated stock. It needs no network.
version: 1
name: demo-averaging

stock: {name: a simulated stock, unit: t}

data:
  prepare: prepare.py
  truth: {prepared: truth.csv}

stock_recruit:
  # The priors are uniform. For an informative one on steepness, which Ricker shares through its slope at the origin:
  # steepness:
  #   beverton_holt: {beta: {a: 5, b: 3, range: [0.2, 1]}}
  #   same_slope: true
  scenarios:
    A:
      description: the true history, with a little noise
      table: &series {prepared: stock_recruit.csv}
      recruit_age: 1
      weight: 2
      ssb_cv: 0.15
      f_cv: 0.1
      at_age: &ages
        table: {prepared: at_age.csv}
        selectivity_periods: {selectivity_early: 1980, selectivity_late: 2002}
    B:
      description: a larger stock and a lower F, more so in later years
      table: *series
      recruit_age: 1
      ssb_cv: 0.25
      f_cv: 0.15
      at_age: *ages

report:
  title: Probable status of a simulated stock
  subtitle: A demonstration of kobeflow's model averaging
  not_advice: true                   # remove this once the study is your own assessment
  prose: prose
