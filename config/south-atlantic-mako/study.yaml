# After Coelho (2025), "Stock assessment of the South Atlantic shortfin mako shark, using Bayesian surplus
# production models (JABBA) and large grid model ensembles". Its indices are not public; see prose/departures.md.
version: 1
name: south-atlantic-mako
seed: 1

stock: {name: South Atlantic shortfin mako, scientific_name: Isurus oxyrinchus, unit: t}

data:
  sources:
    nominal_catch.csv.gz:
      url: https://raw.githubusercontent.com/stats-ICCAT/iccat.pub.apps.shiny.t1nc.dashboard/a6e08fbf3c0acb992f58950d710241d815fd1363/shiny/www/ICCAT_T1NC_20241015_raw_full.csv.gz
      sha256: 9f36342399eefbb120c717d813c5e96a8574b02958cd5c72321a327c324cf67f
      credit: Nominal catches from the ICCAT Secretariat; no licence stated
    assessment_2017.csv:
      url: https://raw.githubusercontent.com/Henning-Winker/CMSY-ICCAT/be0e8f204c18a40f7fe5ccfdef6caec17469d262/O_SMA_Catch.csv
      sha256: e990c0f5d4d4d4b4762207578a9731238ae1eca9e021f2e5ccd1f3caaaee0cdd
      credit: Estimated catches and an index from ICCAT's 2017 assessment, compiled by H. Winker; no licence stated
  prepare: prepare.py
  catch: {prepared: estimated.csv}
  index: {prepared: index.csv}

models:
  base-estimated:
    label: "Base, estimated catch"
    description: base productivity and estimated catches
    family: pella_tomlinson
    shape: {bmsy_k: 0.578, log_sd: 0.3}
    catchability: uniform            # as in JABBA
    catch_error: {log_sd: 0.2}
    fixed_obs_sd: 0.2
    priors:
      r: {lognormal: {median: 0.114, log_sd: 0.2}}
      initial_depletion: {beta: {mean: 0.9, cv: 0.1}}
      process_variance: {inverse_gamma: {shape: 4, scale: 0.01}}
  low-estimated:
    label: "Low r, estimated catch"
    description: low productivity and estimated catches
    extends: base-estimated
    shape: {bmsy_k: 0.637, log_sd: 0.3}
    priors: {r: {lognormal: {median: 0.049, log_sd: 0.2}}}
  base-reported:
    label: "Base, reported catch"
    description: base productivity and reported catches
    extends: base-estimated
    data: {catch: {prepared: reported.csv}}
  low-reported:
    label: "Low r, reported catch"
    description: low productivity and reported catches
    extends: low-estimated
    data: {catch: {prepared: reported.csv}}

retrospective: {peels: 5}
diagnostics: {runs_test: two_sided}

sensitivities:
  catch only:
    catch_only: &last_depletion
      - {quantity: depletion, year: 2023, prior: {lognormal: {range: [0.2, 0.8]}}}
  catch only, reported:
    of: base-reported
    catch_only: *last_depletion
  reported catches:
    catch: {reported: {prepared: reported.csv}}
  vague process error:
    vary: priors.process_variance
    values: [{inverse_gamma: {shape: 0.001, scale: 0.001}}]
  fixed process error:
    vary: priors.sigma_process
    values: [{fixed: 0.05}, {fixed: 0.1}]
  no added index variance:
    vary: extra_variance
    values: [false]
  initial depletion:
    vary: priors.initial_depletion.beta.mean
    values: [0.7, 0.5]

grids:
  large:
    factors:
      data.catch:
        estimated: {prepared: estimated.csv}
        reported: {prepared: reported.csv}
    draws: 250
    random:
      priors.r.lognormal.median: {uniform: [0.049, 0.114]}
      shape.bmsy_k: {uniform: [0.578, 0.637]}
      catch_error.log_sd: {uniform: [0.15, 0.25]}
      priors.initial_depletion.beta.mean: {uniform: [0.90, 0.92]}
    weights: [equal, dic]

projections:
  years: 27
  recent_years: 3
  start_year: 2026
  catches: [0, 500, 1000, 1500, 2000, 2500]
  process_error: fresh
  advice:
    - {probability: 0.6}

report:
  title: South Atlantic shortfin mako under a grid of 500 production models
  subtitle: The design of Coelho (2025), on the public data
  keywords: [shortfin mako, South Atlantic, surplus production, model ensemble]
  not_advice: >-                     # remove this once the study is your own assessment
    These are not ICCAT's estimates. The nine indices of Coelho (2025) are not public, so this fits one index from
    the 2017 assessment in their place. With its own indices, the source found the stock overfished, with overfishing.
  languages: [en, fr, es]
  translations:                      # a model's, as kobeflow's own are
    fr:
      stock_name: requin-taupe bleu de l’Atlantique Sud
      title: Le requin-taupe bleu de l’Atlantique Sud selon une grille de 500 modèles de production
      not_advice: >-
        Ces estimations ne sont pas celles de l’ICCAT. Les neuf indices de Coelho (2025) n’étant pas publics, un seul
        indice, tiré de l’évaluation de 2017, est ajusté à leur place. Avec ses propres indices, la source a conclu
        que le stock était surexploité et victime de surpêche.
    es:
      stock_name: marrajo dientuso del Atlántico sur
      title: El marrajo dientuso del Atlántico sur según una matriz de 500 modelos de producción
      not_advice: >-
        Estas estimaciones no son las de ICCAT. Los nueve índices de Coelho (2025) no son públicos, por lo que en su
        lugar se ajusta un solo índice, tomado de la evaluación de 2017. Con sus propios índices, la fuente concluyó
        que el stock estaba sobrepescado y sufría sobrepesca.
  headline: {grid: large, weighting: equal}
  prose: prose
  reproduces:
    source: coelho2025
    values:
      - quantity: K
        values: {base-estimated: 54415, low-estimated: 62335, base-reported: 43494, low-reported: 79482}
        intervals: {base-estimated: [33696, 81976], low-estimated: [41971, 90478], base-reported: [29702, 69484], low-reported: [51573, 146200]}
      - quantity: MSY
        values: {base-estimated: 2030, low-estimated: 773, base-reported: 1850, low-reported: 806}
        intervals: {base-estimated: [1223, 3026], low-estimated: [282, 1781], base-reported: [926, 3002], low-reported: [320, 1763]}
      - quantity: b_bmsy
        values: {base-estimated: 0.922, low-estimated: 0.852, base-reported: 1.015, low-reported: 0.879}
        intervals: {base-estimated: [0.552, 1.428], low-estimated: [0.533, 1.354], base-reported: [0.639, 1.502], low-reported: [0.509, 1.373]}
      - quantity: f_fmsy
        values: {base-estimated: 0.772, low-estimated: 2.153, base-reported: 0.772, low-reported: 2.046}
        intervals: {base-estimated: [0.320, 1.789], low-estimated: [0.751, 7.092], base-reported: [0.313, 2.048], low-reported: [0.679, 6.513]}
