# A reproduction of Ducharme-Barth (2025), "Data-moderate assessment approaches for Southwest Pacific
# Ocean (SWPO) striped marlin". prose/departures.md lists where it differs from that paper's text.
version: 1
name: swpo-striped-marlin
seed: 1

stock:
  name: Southwest Pacific striped marlin
  scientific_name: Kajikia audax
  unit: fish
  measure: abundance

data:
  sources:
    catch.csv:
      url: https://raw.githubusercontent.com/N-DucharmeBarth-NOAA/2025-swpo-mls-bspm/a582c2736d65d5389a5956de16d3a27023c9deea/data/input/catch.csv
      sha256: 3f3763660c6a1106adec66636bc896f90a6a3dcb735c4d073b8a242b7d93fb04
      credit: Catch compiled by N. Ducharme-Barth (NOAA) from SPC's 2024 assessment; GPL-3.0
    cpue.csv:
      url: https://raw.githubusercontent.com/N-DucharmeBarth-NOAA/2025-swpo-mls-bspm/a582c2736d65d5389a5956de16d3a27023c9deea/data/input/cpue.csv
      sha256: 76e32ffb945fcf980565f4daff3afdc698737f19aed28659bb878007db0d59c0
      credit: Standardised CPUE compiled by N. Ducharme-Barth (NOAA) from SPC's 2024 assessment; GPL-3.0
    data.ss:
      url: https://raw.githubusercontent.com/N-DucharmeBarth-NOAA/2025-swpo-mls-meeting/1760e981da46e6cbf2c2ea7bf28fd30db7e4c7d8/models/stock-synthesis/21-CAAL-NZrecwtQtr/data.ss
      sha256: 5274837eb17cd73b7d98ccdec0fec6512ffe23ff3f8f947c3104426afc338fe7
      credit: Weights recorded by New Zealand sport-fishing clubs, binned by N. Ducharme-Barth; GPL-3.0
  prepare: prepare.py
  catch: {prepared: catch.csv}
  index: {prepared: index.csv}
  weights: {prepared: weights.csv}

prior_simulation:
  draws: 500000
  max_r: 1.5
  life_history:                      # the source's Table 1
    reference_ages: [0, 10]
    L1: {lognormal: {median: 60, log_sd: 0.2}}
    L2: {lognormal: {median: 210, log_sd: 0.2}}
    k: {beta: {a: 6.5, b: 3.5}}
    length_cv: {uniform: [0.05, 0.25]}
    max_age: {lognormal: {mean: 15, cv: 0.2}}
    M: {lognormal: {mean: 0.36, cv: 0.44}}
    maturity_intercept: {normal: {mean: -20, cv: 0.2}}
    L50: {lognormal: {median: 184, log_sd: 0.2}}
    weight_a: {lognormal: {median: 5.39942e-7, log_sd: 0.05}}
    weight_b: {normal: {mean: 3.58378, cv: 0.05}}
    steepness: {beta: {a: 3, b: 1.5, range: [0.2, 1]}}
    female_fraction: {normal: {mean: 0.5, cv: 0.05}}
    reproductive_cycle: {fixed: 1}
    Lc: {lognormal: {median: 140, log_sd: 0.125}}
    correlations:
      - {between: [max_age, M], rho: -0.3}
      - {between: [weight_a, weight_b], rho: -0.5}
    weight_check: {length: 300, range: [150, 350]}
    L2_above_L50: 20
    small_L2: {at_most: 190, redraw: {uniform: [195, 205]}}
  sources:                           # as that table gives them; where it names none, the source itself
    L1: {cite: ducharmebarth2025meeting}
    L2: {cite: ducharmebarth2025meeting}
    k: {cite: ducharmebarth2025meeting}
    length_cv: {cite: ducharmebarth2025}
    max_age: {cite: farley2021}
    M: {cite: hamel2022, text: mean of 5.4 over a maximum age of 15}
    maturity_intercept: {cite: ducharmebarth2025}
    L50: {cite: farley2021}
    weight_a: {cite: castillojordan2024}
    weight_b: {cite: castillojordan2024}
    steepness: {cite: ducharmebarth2025}
    female_fraction: {cite: ducharmebarth2025}
    reproductive_cycle: {cite: ducharmebarth2025}
    Lc: {cite: ducharmebarth2025}
  pushforward:
    K: {lognormal: {median: 1000000, log_sd: 0.5}}
    sigma_f: {half_normal: {scale: 0.1}}
    survival: {max_r: 1, min_depletion: 0.02, min_abundance: 15000}
    trend: {from_year: 2010, change: [-0.05, 0.10]}
    max_catch: 350000
  mean_weight: {change_year: 1952, max_z: 3}

models:
  "0001":
    label: 0001 baseline
    description: the source's first model, with the published priors
    family: fletcher_schaefer
    shape: {bmsy_k: 0.5, log_sd: 0.1}
    catch_error: {log_sd: 0.2}
    keep_mean_se_in_peels: true      # as in the source
    priors:
      K: {lognormal: {median: 1049036, log_sd: 0.4564}}
      r: {lognormal: {median: 0.50987, log_sd: 0.4577}}
      sigma_process: {lognormal: {median: 0.053338, log_sd: 0.2661}}
      sigma_obs_add: {half_normal: {scale: 0.2}}
      sigma_f: {half_normal: {scale: 0.025}}
  "0002":
    label: 0002 depletion prior
    description: adds the published prior on depletion in 1988
    extends: "0001"
    status_priors:
      - {quantity: depletion, year: 1988, prior: {lognormal: {median: 0.63744, log_sd: 0.1972}}}
  "0003":
    label: 0003 wider F prior
    description: also takes the published, wider prior on the scale of F
    extends: "0002"
    priors:
      sigma_f: {half_normal: {scale: 0.04726}}
  derived:
    label: Own priors
    description: takes every simulated prior from this study's own simulation
    extends: "0003"
    priors: {K: derived, r: derived, sigma_f: derived}
    status_priors:
      - {quantity: depletion, year: 1988, prior: derived}

# The source's own settings, which take several times as long:
# sampler: {chains: 5, warmup: 1000, samples: 2000, thin: 10, target_acceptance: 0.99, max_tree_depth: 12}
sampler: {engine: auto}

retrospective: {peels: 5, mase_scale: natural}

sensitivities:
  the corrected scale of F alone: {of: "0003", vary: priors.sigma_f, values: [derived]}

projections: {years: 10, recent_years: 5, process_error: resampled}

report:
  title: A data-moderate assessment of Southwest Pacific striped marlin
  subtitle: A reproduction of Ducharme-Barth (2025)
  keywords: [striped marlin, Southwest Pacific, surplus production, data-moderate assessment]
  not_advice: >-                     # remove this once the study is your own assessment
    It reproduces a draft. The final assessment (Ducharme-Barth and others, WCPFC-SC21-2025/SA-WP-07) changed the
    model and the data, and found the stock overfished, with a probability of 74%.
  base_model: "0003"
  base_model_reason: In the source it predicts the index best, and its prior on F is the one thought more representative.
  prose: prose
  bibliography: references.bib
  reproduces:
    source: ducharmebarth2025
    priors:                          # the source's Table 2
      r: {median: 0.5099, log_sd: 0.46}
      K: {median: 1049036, log_sd: 0.46}
      sigma_f: {scale: 0.047}
      depletion: {median: 0.6374, log_sd: 0.2}
    values:                          # the source's Tables 3 and 4, as printed
      - quantity: log_K
        values: {"0001": 13.8, "0002": 13.7, "0003": 13.3}
        intervals: {"0001": [13.2, 14.6], "0002": [13.2, 14.5], "0003": [12.8, 14.0]}
      - quantity: r
        values: {"0001": 0.27, "0002": 0.23, "0003": 0.23}
        intervals: {"0001": [0.13, 0.76], "0002": [0.12, 0.56], "0003": [0.13, 0.45]}
      - quantity: sigma_process
        values: {"0001": 0.07, "0002": 0.07, "0003": 0.06}
        intervals: {"0001": [0.04, 0.11], "0002": [0.04, 0.12], "0003": [0.03, 0.10]}
      - quantity: shape
        values: {"0001": 1.97, "0002": 1.96, "0003": 1.97}
        intervals: {"0001": [1.62, 2.37], "0002": [1.62, 2.35], "0003": [1.65, 2.38]}
      - quantity: sigma_f
        values: {"0001": 0.03, "0002": 0.04, "0003": 0.07}
        intervals: {"0001": [0.01, 0.07], "0002": [0.02, 0.08], "0003": [0.03, 0.13]}
      - quantity: sigma_obs_add
        values: {"0001": 0.10, "0002": 0.09, "0003": 0.09}
        intervals: {"0001": [0.04, 0.19], "0002": [0.03, 0.17], "0003": [0.03, 0.16]}
      - quantity: sigma_obs
        values: {"0001": 0.27, "0002": 0.26, "0003": 0.26}
        intervals: {"0001": [0.20, 0.35], "0002": [0.20, 0.34], "0003": [0.19, 0.33]}
      - quantity: depletion
        year: 1988
        values: {"0001": 0.87, "0002": 0.75, "0003": 0.67}
        intervals: {"0001": [0.59, 1.06], "0002": [0.56, 0.94], "0003": [0.50, 0.89]}
      - {quantity: nrmse, values: {"0001": 0.28, "0002": 0.27, "0003": 0.265}}
      - {quantity: mohn_rho_depletion, values: {"0001": 0.006, "0002": -0.005, "0003": -0.026}}
      - {quantity: mase, values: {"0001": 0.966, "0002": 0.863, "0003": 0.779}}
      - {quantity: coverage_b_bmsy, values: {"0001": 1, "0002": 1, "0003": 1}}
      - {quantity: coverage_u_umsy, values: {"0001": 1, "0002": 1, "0003": 1}}
