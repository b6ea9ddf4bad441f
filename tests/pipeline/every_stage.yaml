# A study with a job of every kind, for the tests of the job graph and for the manual's picture of it.
# It is never run. A job is to prepare its tables, so loading it reads none.
version: 1
name: every-stage

data:
  prepare: ../../config/demo/prepare.py
  catch: {prepared: catch.csv}
  index: {prepared: index.csv}
  weights: {prepared: weights.csv}
  trend_index: true

lengths: {table: {prepared: lengths.csv}, Linf: 172, L50: 107, L95: 128, M_K: 1}
trend: {}

prior_simulation:
  life_history:
    reference_ages: [0, 10]
    L1: {fixed: 35}
    L2: {fixed: 165}
    k: {fixed: 0.3}
    length_cv: {fixed: 0.1}
    max_age: {fixed: 16}
    M: {uniform: [0.2, 0.4]}
    maturity_intercept: {fixed: -15}
    L50: {fixed: 110}
    weight_a: {fixed: 1.6e-5}
    weight_b: {fixed: 3}
    steepness: {fixed: 0.7}
    Lc: {fixed: 108}
  mean_weight: {change_year: 1980}

models:
  base:
    family: pella_tomlinson
    priors: {r: derived}
    status_priors: [{quantity: depletion, year: 1999, prior: derived}]
  "an odd {name}":
    family: continuous_time

sampler: {engine: stanli}
retrospective: {peels: 1}
self_test: {}
sensitivities:
  shape: {vary: shape, values: [fox]}
grids:
  shapes: {factors: {shape: [schaefer, fox]}, weights: [equal, dic], batch: 1}
  both: {of: [base, "an odd {name}"]}

stock_recruit:
  scenarios:
    A: {table: {prepared: stock_recruit.csv}}

reference_points: {lead_with: recent}
projections: {ices_rule: true, reported_catch: {columns: [catch]}}

procedures:
  tuned:
    rule: {constant_catch: {catch: 6000}}
    tune: {constant: catch, between: [1000, 15000], probability: 0.6}
  assessed:
    rule: {constant_f: {fmsy_multiple: 1}}
    estimator: {truth: {}}
evaluation:
  replicates: 40
  batch: 20
  operating_models: {one: {model: base}, ensemble: {grid: shapes}}
  robustness: {poor: {productivity: 0.8}}

previous: {path: ../released/e63747b-archive.zip, by_member: true}

peer: {program: JABBA, estimates: {prepared: peer.csv}}

report: {renderer: pandoc, languages: [en, fr], headline: {grid: both}}
