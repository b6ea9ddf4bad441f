# After Porch (2003), the state-space age-structured production model of Atlantic white marlin.
# Its indices are not public, so these are ICCAT's of 2019; see prose/departures.md.
version: 1
name: atlantic-white-marlin
seed: 1

stock: {name: Atlantic white marlin, scientific_name: Kajikia albida, unit: t}

data:
  sources:
    nominal_catch.csv.gz:
      url: https://raw.githubusercontent.com/stats-ICCAT/iccat.pub.apps.shiny.t1nc.dashboard/a6e08fbf3c0acb992f58950d710241d815fd1363/shiny/www/ICCAT_T1NC_20241015_raw_full.csv.gz
      sha256: 9f36342399eefbb120c717d813c5e96a8574b02958cd5c72321a327c324cf67f
      credit: Nominal catches from the ICCAT Secretariat; no licence stated
    iccat.rdata:
      url: https://raw.githubusercontent.com/jabbamodel/JABBA/838eb5cf5a991e05fc045e81e2a46016587abda0/data/iccat.rdata
      sha256: df71ff846b046d6a1d1ceb838050ba0c92dc912819faa4bcd43fc3cf8825bc7d
      credit: Indices from ICCAT, compiled by JABBA's authors; EUPL
  prepare: prepare.py
  catch: {prepared: catch.csv}
  index: &indices {prepared: cpue.csv}
  index_se: &errors {prepared: se.csv}

trend: {name: Combined, index: *indices, index_se: *errors}

models:
  combined:
    label: Combined index
    description: age-structured, with one fleet and one combined index
    family: age_structured
    data: {trend_index: true}
    indices: [Combined]
    index_weights: relative_se
    maturity: [0, 1]
    t0: -0.0015
    weight_a: 0.5207e-8
    weight_b: 3.012
    posterior_mode: true
    priors:
      R0: {uniform: [10000, 10000000]}
      steepness: {uniform: [0.3, 0.95]}
      a50: {uniform: [1, 3]}
      cv: {uniform: [0.01, 2]}
      M: {fixed: 0.1}
      Linf: {fixed: 203.6}
      growth_k: {fixed: 0.08}
  drifting-q:
    label: Drifting q
    description: the same, with catchability as a random walk
    extends: combined
    errors: {catchability: {scale: 2, rho: 1}}
  by-fleet:
    label: By fleet
    description: age-structured, with each fleet's own catch and indices
    extends: combined
    data: {trend_index: false}
    indices: [JPNLLprior, JPNLL1, JPNLL2, JPNLL3, CTPLL1, CTPLL2, CTPLL3, BRALL, VENLL, USALL, USARR, BRARR, VENGL]
    index_weights: equal
    fleets:
      Japan LL: {catch: [Japan LL], indices: [JPNLLprior, JPNLL1, JPNLL2, JPNLL3]}
      Chinese Taipei LL: {catch: [Chinese Taipei LL], indices: [CTPLL1, CTPLL2, CTPLL3]}
      Brazil LL: {catch: [Brazil LL], indices: [BRALL]}
      Venezuela LL: {catch: [Venezuela LL], indices: [VENLL]}
      USA LL: {catch: [USA LL], indices: [USALL]}
      USA RR: {catch: [USA RR], indices: [USARR]}
      Others: {catch: [Others]}
      Other indices: {indices: [BRARR, VENGL]}
  production:
    label: Production
    description: a Pella-Tomlinson model of the same catch and indices
    family: pella_tomlinson
    shape: {bmsy_k: 0.39}
    catch_error: none
    priors:
      r: {lognormal: {median: 0.181, log_sd: 0.18}}
      K: {lognormal: {median: 25000, cv: 1}}
      initial_depletion: {lognormal: {median: 1, cv: 0.25}}

retrospective: {peels: 0}

projections:
  years: 10
  recent_years: 3
  catches: [0, 400, 800, 1200]

report:
  title: An age-structured production model of Atlantic white marlin
  subtitle: The design of Porch (2003), on today's public data
  keywords: [white marlin, Atlantic, age-structured production model]
  not_advice: >-                     # remove this once the study is your own assessment
    These are not ICCAT's estimates, nor those of Porch (2003), whose indices are not public. They apply that
    paper's model to the indices of ICCAT's 2019 assessment.
  prose: prose
  reproduces:
    source: porch2003
    values:
      - {quantity: steepness, values: {combined: 0.95, drifting-q: 0.95, by-fleet: 0.30}}
      - {quantity: a50, values: {combined: 3.0, drifting-q: 1.0, by-fleet: 1.0}}
      - {quantity: R0, values: {combined: 462720, drifting-q: 512090, by-fleet: 648480}}
      - {quantity: MSY, values: {combined: 985, drifting-q: 1074, by-fleet: 344}}
      - {quantity: Bmsy, values: {combined: 9363, drifting-q: 13468, by-fleet: 23588}}
      - {quantity: Fmsy, values: {combined: 0.110, drifting-q: 0.081, by-fleet: 0.014}}
      - {quantity: b_bmsy, year: 1999, values: {combined: 0.410, drifting-q: 0.721, by-fleet: 0.543}}
      - {quantity: f_fmsy, year: 1999, values: {combined: 2.320, drifting-q: 1.183, by-fleet: 5.270}}
