# A reproduction of Li, Cao, Yang, Shen and Zhu (2025), the IOTC assessment of Indo-Pacific sailfish.
# prose/departures.md lists where it differs.
version: 1
name: io-sailfish
seed: 1

stock: {name: Indo-Pacific sailfish in the Indian Ocean, scientific_name: Istiophorus platypterus, unit: t}

data:
  sources:
    SCI.rda:
      url: https://raw.githubusercontent.com/iotc-secretariat/iotc-reference-datasets-nc/ca550295a1f7e741b81e04f6f45407b1578ebe41/data/SCI.rda
      sha256: 54ab5adf5044fabeef55b4d91f81b8d5a81422f1f236c979aca374aaef346483
      credit: Catches from the IOTC Secretariat; MIT
    RAW.BILL.rda:
      url: https://raw.githubusercontent.com/iotc-secretariat/iotc-reference-datasets-sf/5690bcf6cdbe81418bc8b730a0cf56696275c74f/data/RAW.BILL.rda
      sha256: 72687dee5178de2e75824a23ed07917c5ad88777e35b8b9b19fd2c28f586b6ae
      credit: Size samples from the IOTC Secretariat; MIT
  prepare: prepare.py
  catch: {prepared: catch.csv}
  spr_index: combined     # as the paper did; by_fleet is the sounder way

lengths:
  table: {prepared: lengths.csv}
  Linf: 260
  L50: 160
  L95: 175
  M_K: 1.275
  bin_width: 5
  min_fish: 200
  combined_errors: none   # the paper fixed the error of its index
  conversions:
    FL: {}                                  # lower-jaw fork length already
    EFL: {add: 3.7025, divide_by: 0.8845}   # eye-fork length

trend: {name: SPR trend, index_errors: none}

# The paper gave JABBA ranges for K and r. These are the medians and log SDs that JABBA makes of them.
models:
  S1:
    label: S1 Schaefer
    description: the base model, with Schaefer production
    family: pella_tomlinson
    shape: schaefer
    catchability: uniform
    fixed_obs_sd: 0.25
    priors:
      K: {lognormal: {median: 265479, log_sd: 0.2334}}    # 162,000 to 412,000
      r: {lognormal: {median: 0.3666, log_sd: 0.1347}}    # 0.28 to 0.48
      initial_depletion: {beta: {mean: 0.95, cv: 0.05}}
      process_variance: {inverse_gamma: {shape: 0.001, scale: 0.001}}
  # Not in the paper: S1 under the other two ways from SPR to an index.
  S1-by-fleet: {label: S1 by fleet, extends: S1, description: S1 with each fleet's SPR as its own index, data: {spr_index: by_fleet}}
  S1-trend: {label: S1 trend, extends: S1, description: S1 with the smooth trend as its index, data: {spr_index: trend}}
  S2: {label: S2 Fox, extends: S1, description: Fox production, shape: fox}
  S3: {label: S3 low peak, extends: S1, description: MSY at 0.4 of K, shape: {bmsy_k: 0.4}}
  S4: {label: S4 high peak, extends: S1, description: MSY at 0.6 of K, shape: {bmsy_k: 0.6}}
  S5: {label: S5 less error, extends: S1, description: less observation error, fixed_obs_sd: 0.2}
  S6: {label: S6 more error, extends: S1, description: more observation error, fixed_obs_sd: 0.3}
  S7:
    label: S7 low r
    extends: S1
    description: r from 0.2 to 0.4
    priors: {r: {lognormal: {median: 0.2828, log_sd: 0.1733}}}
  S8:
    label: S8 high r
    extends: S1
    description: r from 0.4 to 0.6
    priors: {r: {lognormal: {median: 0.4899, log_sd: 0.1014}}}
  S9:
    label: S9 wide r
    extends: S1
    description: r from 0.2 to 0.6
    priors: {r: {lognormal: {median: 0.3464, log_sd: 0.2747}}}

retrospective: {peels: 5, models: [S1]}

projections:
  years: 10
  recent_years: 3
  start_year: 2025
  catches: [28800, 30600, 32400, 34200, 36000, 37800, 39600, 41400, 43200]
  process_error: fresh

report:
  title: Indo-Pacific sailfish assessed from its lengths
  subtitle: A reproduction of Li and others (2025)
  keywords: [sailfish, Indian Ocean, spawning potential ratio, surplus production]
  not_advice: >-                     # remove this once the study is your own assessment
    It reproduces Li and others (2025), and these are not IOTC's estimates. Model S1 follows the published
    assessment; its variants by fleet and with the trend are our additions.
  prose: prose
  reproduces:
    source: li2025
    values:
      - quantity: K
        values: {S1: 348362, S2: 320183, S3: 326658, S4: 384969, S5: 341460, S6: 328976, S7: 375509, S8: 306432, S9: 325778}
        intervals: {S1: [262418, 477488]}
      - quantity: r
        values: {S1: 0.395, S2: 0.39, S3: 0.392, S4: 0.4, S5: 0.394, S6: 0.391, S7: 0.325, S8: 0.506, S9: 0.451}
      - quantity: Bmsy
        values: {S1: 174181, S2: 117848, S3: 130657, S4: 230985, S5: 170730, S6: 164488, S7: 187755, S8: 153216, S9: 162889}
      - quantity: MSY
        values: {S1: 34341, S2: 45744, S3: 42983, S4: 27257, S5: 33433, S6: 32049, S7: 30603, S8: 38650, S9: 36324}
        intervals: {S1: [25841, 47671]}
      - quantity: depletion
        values: {S1: 0.669, S2: 0.679, S3: 0.679, S4: 0.66, S5: 0.649, S6: 0.618, S7: 0.638, S8: 0.694, S9: 0.681}
      - quantity: b_bmsy
        values: {S1: 1.338, S2: 1.846, S3: 1.699, S4: 1.1, S5: 1.299, S6: 1.236, S7: 1.275, S8: 1.388, S9: 1.361}
      - quantity: f_fmsy
        values: {S1: 0.694, S2: 0.377, S3: 0.437, S4: 1.068, S5: 0.735, S6: 0.805, S7: 0.818, S8: 0.595, S9: 0.647}
      - {quantity: sigma_process, values: {S1: 0.045}}
      - {quantity: rmse, values: {S1: 0.272}}
      - {quantity: mohn_rho_biomass, values: {S1: -0.094}}
      - {quantity: mohn_rho_b_bmsy, values: {S1: -0.047}}
      - {quantity: mohn_rho_f_fmsy, values: {S1: 0.128}}
