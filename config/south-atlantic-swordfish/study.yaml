# South Atlantic swordfish, on the data and priors of JABBA's worked example.
version: 1
name: south-atlantic-swordfish
seed: 1

stock: {name: South Atlantic swordfish, scientific_name: Xiphias gladius, unit: t}

data:
  sources:
    iccat.rdata:
      url: https://raw.githubusercontent.com/jabbamodel/JABBA/838eb5cf5a991e05fc045e81e2a46016587abda0/data/iccat.rdata
      sha256: df71ff846b046d6a1d1ceb838050ba0c92dc912819faa4bcd43fc3cf8825bc7d
      credit: Catch and indices from ICCAT, compiled by JABBA's authors; EUPL
  prepare: prepare.py
  catch: {prepared: catch.csv}
  index: {prepared: cpue.csv}
  index_se: {prepared: se.csv}

models:
  base:
    label: Base
    family: pella_tomlinson
    shape: {bmsy_k: 0.4}
    catchability: uniform            # as in JABBA
    catch_error: none
    fixed_obs_sd: 0.2
    priors:
      r: {lognormal: {median: 0.42, log_sd: 0.37}}
      K: {lognormal: {median: 250000, cv: 1}}
      initial_depletion: {lognormal: {median: 1, cv: 0.25}}
      process_variance: {inverse_gamma: {shape: 4, scale: 0.01}}

retrospective: {peels: 5}

sensitivities:
  each index left out: {indices: leave_one_out}
  production curve: {vary: shape, values: [schaefer, fox]}
  prior on catchability: {vary: catchability, values: [log_uniform]}

projections:
  years: 13
  recent_years: 3
  start_year: 2018
  catches: [10000, 11000, 12000, 13000, 14000, 15000, 16000]
  ices_rule: true
  process_error: fresh
  advice:
    - {probability: 0.6, year: 2028}

# Illustrations, and no commission's rules. They read the three indices that run to 2015.
management:
  first_year: 2018
  previous_limit: 12000
  interim_catch: 10000

procedures:
  constant catch:
    rule: {constant_catch: {catch: 12000}}
    interval: 3
    data_lag: 2
    tune: {constant: catch, between: [8000, 16000], probability: 0.6, period: long}
  index steps:
    rule:
      stepped:
        catch: 12000
        reference_period: [2013, 2015]
        steps: [[0, 0.5], [0.7, 0.75], [0.9, 1], [1.2, 1.1], [1.4, 1.2]]
    index: [SPA_LL2, JPN_LL2, SA_LL]
    interval: 3
    data_lag: 2
    tune: {constant: catch, between: [8000, 16000], probability: 0.6, period: long}
  refitted ramp:
    rule: {ramp: {limit: 0.4, threshold: 1, lowest: 0.1, target: 0.8}}
    estimator:
      refit:
        bmsy_k: 0.4
        catch_log_sd: 0
        priors:
          r: {lognormal: {median: 0.42, log_sd: 0.37}}
          K: {lognormal: {median: 250000, cv: 1}}
          initial_depletion: {lognormal: {median: 1, cv: 0.25}}
          sigma_obs: {fixed: 0.25}     # like the assessment, it trusts no index much more than another
    interval: 3
    data_lag: 2
    change: {down: 0.2, up: 0.25, below_trigger: false}

evaluation:
  replicates: 500
  limit_b_bmsy: 0.4
  objectives:
    - {statistic: p_green, period: long, at_least: 0.6}
    - {statistic: risk_2, at_most: 0.15}
  robustness:
    overcatch: {overcatch: 0.1}
    rising catchability: {catchability_rise: 0.01}

report:
  title: A surplus production assessment of South Atlantic swordfish
  subtitle: On the data of JABBA's worked example
  keywords: [swordfish, South Atlantic, surplus production, management strategy evaluation]
  not_advice: >-                     # remove this once the study is your own assessment
    It is an example on data that end in 2015, and not ICCAT's assessment. Its goal and its management procedures
    are no commission's.
  advice_from: first_goal            # the ICES rule and the procedures are for comparison
  prose: prose
