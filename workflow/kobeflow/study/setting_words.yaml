# "words | symbol" for every key of the study file, in the file's own shape. Without a symbol, the words serve.
# `_` is a block's own entry, and `.` stands for any name, or position if the block is `listed`.
# In an entry, `{}` is the enclosing block's words (or symbol), `{name}` the nearest name,
# `{B}` the stock's symbol, and `_{...}` a subscript.
shared:
  - &moments
    _: "{}"
    median: the median of {} | median of {}
    mean: the mean of {} | mean of {}
    log_sd: the log SD of {} | log SD of {}
    sd: the SD of {} | SD of {}
    cv: the CV of {} | CV of {}
    scale: the scale of {} | scale of {}
    shape: the shape of {} | shape of {}
    a: the first shape of {} | first shape of {}
    b: the second shape of {} | second shape of {}
    range: the range of {} | range of {}
  - &prior
    lognormal: *moments
    normal: *moments
    half_normal: *moments
    uniform: *moments
    beta: *moments
    inverse_gamma: *moments
    fixed: the fixed value in place of {} | fixed value for {}
    derived: the simulation of {} | simulation of {}
    resilience: the resilience behind {} | resilience
  - &table
    path: the file of {}
    prepared: the prepared file of {}
    columns: the series used from {}
    sheet: the worksheet of {}
    decimal: the decimal mark of {}
    encoding: the code page of {}
    year: the column of years in {}
    years: the years used from {}
    where: {_: "the rows used from {}", .: "the value of {name} in {}"}
    errors: the kind of error in {}
    error_columns: {_: "the columns of errors in {}", .: "the column of errors for {name}"}
    interval_level: the coverage of the intervals in {}
    real_steps: the years of real steps in {}
    dates: the order of day and month in {}
    periods_per_year: {_: "the periods a year in {}", .: "the periods a year from {name}"}
  - &tables
    catch: {<<: *table, _: the catch series | catch series}
    index: {<<: *table, _: the index series}
    index_se: {<<: *table, _: the standard errors of the indices | index SEs}
    auxiliary: {<<: *table, _: the auxiliary series}
    trend_index: the use of the trend as an index | trend as an index
    spr_index: the way from SPR to an index | SPR index
  - &status_priors
    _: the priors on stock status | status priors
    listed: true
    .:
      _: status prior {name}
      quantity: the quantity of {}
      year: the year of {}
      prior: {<<: *prior, _: "{}"}
      keep_in_peels: the keeping of {} in peels
  - &deviations
    scale: the scale of {}
    rho: the autocorrelation of {} | ρ of {}
  - &priors
    _: the priors
    K: {<<: *prior, _: the prior on carrying capacity | K prior}
    r: {<<: *prior, _: the prior on the rate of increase | r prior}
    Fmsy: {<<: *prior, _: "the prior on fishing mortality at MSY | F_{MSY} prior"}
    joint:
      _: the joint prior
      parameters:
        _: the parameters of the joint prior | joint prior
        .:
          _: "{name} in the joint prior | {name}"
          mean: the mean of {} | mean of {}
          sd: the SD of {} | SD of {}
      correlations:
        _: the correlations of the joint prior | prior correlations
        listed: true
        .:
          _: correlation {name} of the joint prior | prior correlation {name}
          between: the parameters of {}
          rho: the value of {} | {}
      moments_table: &prior_table
        _: the table of the joint prior's means and SDs
        path: the file of {}
        where: {_: "the rows chosen from {}", .: "the value of {name} in {}"}
        columns: the columns of {}
        sheet: the worksheet of {}
        decimal: the decimal mark of {}
      correlation_table: {<<: *prior_table, _: the table of the joint prior's correlations}
      draws_table: {<<: *prior_table, _: the table of draws from the joint prior}
      label: the label of the joint prior
    MSY: {<<: *prior, _: the prior on the maximum sustainable yield | MSY prior}
    initial_depletion: {<<: *prior, _: "the prior on initial depletion | initial {B}/K prior"}
    sigma_f: {<<: *prior, _: "the prior on the variability of fishing mortality | σ_{F} prior"}
    q_effort: {<<: *prior, _: "the prior on the catchability of the effort | q_{E} prior"}
    rho_q: {<<: *prior, _: "the prior on the autocorrelation of catchability | ρ_{q} prior"}
    sigma_q: {<<: *prior, _: "the prior on the variability of catchability | σ_{q} prior"}
    nu_catch:
      _: "the prior on the degrees of freedom of the catch's error | ν_{C} prior"
      gamma: {_: "{}", shape: "the shape of {} | shape of {}", rate: "the rate of {} | rate of {}"}
      fixed: the fixed value of {} | {}
    sigma_process: {<<: *prior, _: "the prior on the SD of process error | σ_{P} prior"}
    process_variance: {<<: *prior, _: "the prior on the variance of process error | σ_{P}² prior"}
    sigma_obs_add: {<<: *prior, _: "the prior on the added observation error | σ_{add} prior"}
    obs_variance: {<<: *prior, _: "the prior on the added observation variance | σ_{add}² prior"}
    sigma_obs: {<<: *prior, _: "the prior on observation error | σ_{O} prior"}
    sigma_obs_of:
      _: "the priors on single indices' observation error | σ_{O} priors"
      .: {<<: *prior, _: "the prior on the observation error of {name} | σ_{O} prior, {name}"}
    sigma_obs_ratio: {<<: *prior, _: "the prior on the ratio of observation error to process error | σ_{O}/σ_{P} prior"}
    sigma_catch: {<<: *prior, _: "the prior on the error in the catch | σ_{C} prior"}
    sigma_catch_ratio: {<<: *prior, _: "the prior on the ratio of the catch's error to the variation in F | σ_{C}/σ_{F} prior"}
    sigma_effort: {<<: *prior, _: "the prior on the error in effort | σ_{E} prior"}
    sigma_productivity: {<<: *prior, _: "the prior on the drift in productivity | σ_{r} prior"}
    q:
      _: the priors on catchability | q priors
      .: {<<: *moments, _: "the prior on the catchability of {name} | q prior, {name}"}
    outlier_share: {<<: *prior, _: the prior on the share of outliers | outlier share prior}
    outlier_excess: {<<: *prior, _: the prior on the size of outliers | outlier size prior}
    R0: {<<: *prior, _: "the prior on unfished recruitment | R_{0} prior"}
    M: {<<: *prior, _: the prior on natural mortality | M prior}
    Linf: {<<: *prior, _: "the prior on asymptotic length | L_{∞} prior"}
    growth_k: {<<: *prior, _: the prior on the growth coefficient | k prior}
    steepness: {<<: *prior, _: the prior on steepness | h prior}
    a50: {<<: *prior, _: "the prior on the age at 50% selection | a_{50} prior"}
    cv: {<<: *prior, _: the prior on the CV of the errors | CV prior}
    mean_f: {<<: *moments, _: the prior on fishing mortality at mean effort | mean F prior}
  - &sampler
    _: the sampler's settings
    engine: the sampling engine
    chains: the number of chains
    warmup: the length of warm-up
    samples: the length of each chain
    thin: the thinning of the chains
    target_acceptance: the target acceptance rate | δ
    max_tree_depth: the largest tree depth
  - &gate
    _: the criteria of convergence
    max_rhat: the limit on R-hat
    min_ess: the least effective sample size | least ESS
    min_ebfmi: the least E-BFMI
    retries: the number of further attempts at a fit
  - &rule
    catch: the catch of {}
    fmsy_multiple: "the multiple of the MSY harvest rate in {} | U/U_{MSY}"
    harvest_rate: the harvest rate of {} | U
    harvest_years: the years that set the harvest rate of {}
    harvest_period: the period that sets the harvest rate of {}
    harvest_multiple: the multiple of the harvest rate in {}
    recent: the recent years averaged in {}
    earlier: the earlier years averaged in {}
    years: the years of the slope in {}
    power: the power in {}
    multiplier: the multiplier of {} | m
    reference: "the reference index of {} | I_{ref}"
    reference_period: the reference period of {}
    gain: the gain of {}
    gain_down: the gain of {} for a falling index
    target_gain: the gain of {} on its target
    target_gain_down: the gain of {} below its target
    steps: the steps of {}
    trigger: "the index trigger of {} | I_{trigger}"
    trigger_multiple: the trigger of {} over the lowest index
    growth_k: the growth coefficient in {} | k
    status: the measure of status in {}
    limit: the foot of {}
    threshold: the top of {}
    lowest: the fishing at the foot of {}
    target: the fishing at the top of {}
    sets: the quantity set by {}
    closed_below: the status at which {} closes the fishery
    file: the file of {}
    name: the name of {}
    constants: {_: "the constants of {}", .: "the constant {name} of {}"}
    vectorised: the calling of {} for many replicates at once
  - &headings {_: "the headings of {}", .: "the heading for {name}"}
  - &own_item
    file: the file of {}
    caption: the caption of {}
    section: the section that holds {}
    alt: the description of {}
    width: the width of {}
    after: the section before {}
    title: the title of {}

model: &model
  _: the model
  family: the model family
  extends: the model that is extended
  label: the model's label
  description: the model's description
  indices: the indices fitted
  split_indices: {_: the time blocks of the indices, .: "the time blocks of {name}"}
  index_timing: {_: the timing of the indices, .: "the timing of {name}"}
  index_after_catch: the use of index values after the last catch
  se_means:
    _: the mean standard errors of the indices | mean SEs
    listed: true
    .: {_: "mean standard error {name} | mean SE {name}", se: "the value of {} | {}", indices: "the indices given {}"}
  se_floors:
    _: the floors on the standard errors | SE floors
    listed: true
    .:
      _: standard error floor {name} | SE floor {name}
      se: the value of {} | {}
      indices: the indices given {}
      years: the years of {}
  extra_variance: the estimation of added observation error | added error
  likelihood_weights: {_: the weights of the indices | λ, .: "the weight of {name} | λ, {name}"}
  data: {<<: *tables, _: the model's own data}
  priors: *priors
  shape:
    _: the shape of the production curve | shape
    bmsy_k: "the depletion that gives MSY | {B}_{MSY}/K"
    log_sd: the log SD of the prior on the shape | log SD of shape prior
    n: the shape parameter | m
    log_n_gamma:
      _: the gamma prior on the logarithm of the shape parameter | prior on log m
      shape: the shape of {} | shape of {}
      rate: the rate of {} | rate of {}
  production_limit: "the depletion below which production falls | limit {B}/K"
  catch_error:
    _: the error in the catch | catch error
    log_sd: "the log SD of the catch | σ_{C}"
    distribution: the distribution of the error in the catch | catch error distribution
    trend:
      _: the trend in the error of the catch | catch error trend
      years: the years of {}
      first_log_sd: "the first log SD of the catch | first σ_{C}"
    under_reported: the under-reporting of the catch | under-reporting
    periods:
      _: the periods with another error in the catch
      listed: true
      .: {_: "catch period {name}", years: "the years of {}", log_sd: "the log SD in {} | σ_{C}, {}"}
  effort:
    _: the effort that drives fishing mortality | F from effort
    series: the series of effort
    block_years: the years in each block of catchability | block length
  catch_sd_factors:
    _: the factors on the error in the catch
    listed: true
    .: {_: "catch error factor {name}", years: "the years of {}", factor: "the value of {} | {}"}
  catchability: the prior on catchability | q prior
  catchability_groups: the indices that share a catchability | q groups
  variance_groups: the indices that share a variance | variance groups
  fixed_obs_sd: "the fixed observation error | σ_{fixed}"
  process_error_from: the first year of process error
  status_priors: *status_priors
  keep_mean_se_in_peels: the use of the whole series' mean standard error in peels
  auxiliary:
    _: the auxiliary series fitted
    listed: true
    .:
      _: auxiliary series {name}
      series: the name of {}
      quantity: the quantity measured by {}
      lag: the lag of {}
      bias_log_sd: the log SD of the bias in {}
  soft_bounds:
    _: the soft bounds
    depletion: "the soft bounds on depletion | {B}/K bounds"
    sigma_process: "the soft bounds on process error | σ_{P} bounds"
    sigma_obs_add: "the soft bounds on added observation error | σ_{add} bounds"
  prior_only: the use of the priors alone
  maturity: maturity at age
  weight_a: "the coefficient of weight at length | a_{w}"
  weight_b: "the exponent of weight at length | b_{w}"
  t0: "the age at length zero | t_{0}"
  plus_age: the age of the plus group | A
  recruitment: the stock-recruit curve
  spawning_month: the month of spawning
  dispersion: the spread of selectivity
  fleets:
    _: the fleets
    .:
      _: the fleet {name} | {name}
      catch: the catches of {}
      indices: the indices of {}
      months: the season of {}
      catch_unit: the unit of the catch of {}
      index_unit: the unit of the indices of {}
      a50: {<<: *prior, _: "the prior on the age at 50% selection by {} | a_{50} prior, {}"}
      dispersion: the spread of the selectivity of {}
      effort: the mean effort of {}
  errors:
    _: the errors
    catch: {<<: *deviations, _: the error in the catch | catch error}
    index: {<<: *deviations, _: the error in the indices | index error}
    effort: {<<: *deviations, _: the variation in effort | effort variation}
    M: {<<: *deviations, _: the variation in natural mortality | M variation}
    recruitment: {<<: *deviations, _: the variation in recruitment | recruitment variation}
    catchability: {<<: *deviations, _: the variation in catchability | q variation}
  index_weights: the weighting of index values
  posterior_mode: the search for the posterior mode
  steps_per_year: the number of time steps in a year | 1/Δt
  index_before_catch: the use of values earlier than the first catch | early values
  spin_up_years: the years of spin-up before the data | spin-up
  season: the seasonal pattern of fishing | season
  zero_catches: the treatment of zero catches
  robust_catch: the allowance for outliers in the catch
  robust_indices: the indices that may have outliers
  regime_years: the first years of regimes of productivity | regimes
  drift: {_: the drift in productivity | drift, autocorrelation: "the autocorrelation of {} | ρ of {}"}
  reference_points: the kind of reference point

study:
  _: the study
  version: the version of the study file
  name: the study's name
  seed: the random seed
  stock:
    _: the stock's names and units
    name: the stock's name
    scientific_name: the scientific name
    unit: the unit of the catch
    measure: the measure of stock size
  data:
    <<: *tables
    _: the data
    weights: {<<: *table, _: the fish weights}
    truth: {<<: *table, _: the true values}
    prepare: the script that prepares the data
    sources:
      _: the downloaded sources
      .: {_: "the source {name}", url: "the address of {}", sha256: "the checksum of {}", credit: "the credit for {}"}
  prior_simulation:
    _: the simulation of priors
    draws: the number of life histories
    max_r: the largest rate of increase simulated | largest r
    life_history:
      _: the life history
      L1: {<<: *prior, _: "the length at the first reference age | L_{1}"}
      L2: {<<: *prior, _: "the length at the second reference age | L_{2}"}
      k: {<<: *prior, _: the growth coefficient | k}
      length_cv: {<<: *prior, _: the CV of length at age}
      max_age: {<<: *prior, _: the maximum age | A}
      M: {<<: *prior, _: natural mortality | M}
      maturity_intercept: {<<: *prior, _: the intercept of maturity | c}
      L50: {<<: *prior, _: "the length at 50% maturity | L_{50}"}
      weight_a: {<<: *prior, _: "the coefficient of weight at length | a_{w}"}
      weight_b: {<<: *prior, _: "the exponent of weight at length | b_{w}"}
      steepness: {<<: *prior, _: steepness | h}
      female_fraction: {<<: *prior, _: the proportion female | s}
      reproductive_cycle: {<<: *prior, _: the years between spawnings | y}
      Lc: {<<: *prior, _: "the length at first capture | L_{c}"}
      reference_ages: the reference ages
      correlations:
        _: the correlations of the life history
        listed: true
        .: {_: "correlation {name}", between: "the parameters of {}", rho: "the value of {} | ρ"}
      weight_check: {_: the check on weight, length: "the length of {}", range: "the range of {}"}
      L2_above_L50: the least growth after maturity
      small_L2:
        _: the replacement of small adults
        at_most: the largest adult length replaced
        redraw: {<<: *prior, _: the adult length that is redrawn}
    sources:
      _: the sources of the life history
      .: {_: "the source of {name}", cite: "the citation for {}", text: "the words for {}"}
    pushforward:
      _: the pushforward check
      K: {<<: *prior, _: the starting prior on carrying capacity | starting K}
      msy: {<<: *prior, _: the starting prior on MSY | starting MSY}
      msy_formula: the formula for carrying capacity from MSY
      start_from: the form of the starting stocks
      effort:
        _: the run under effort
        series: the effort series of the pushforward
        atanh_rho_q: {<<: *moments, _: "the starting prior on the autocorrelation of catchability | starting ρ_{q}"}
        sigma_q: {<<: *prior, _: "the starting prior on the variability of catchability | starting σ_{q}"}
        sigma_process: {<<: *prior, _: "the process error of the pushforward | simulated σ_{P}"}
        initial_depletion: {<<: *prior, _: the starting prior on initial depletion | starting depletion}
        early_years: the number of early years in {}
        catch_rate: the range of the catch-rate filter
      sigma_f: {<<: *prior, _: "the starting prior on the variability of fishing mortality | starting σ_{F}"}
      survival:
        _: the survival filter
        max_r: the largest rate of increase in {}
        min_depletion: the least depletion in {}
        min_abundance: the least stock in {}
        max_shape: the largest shape in {}
        throughout: the use of {} in every year
      trend: {_: the trend filter, from_year: "the first year of {}", change: "the change allowed by {}"}
      max_catch: the largest catch in the catch filter
      catch:
        _: the catch filter
        max: the range of the largest catch in {}
        mean: the range of the mean catch in {}
        min_above: the limit on the smallest catch in {}
      fishing_mortality:
        _: the filter on fishing mortality
        max_below: the limit on the largest value in {}
        mean_below: the limit on the mean in {}
      zero_correlations_below: the smallest correlation in the derived joint prior
      keep_in_peels: the keeping of the filters in peels
    mean_weight:
      _: the mean-weight model
      change_year: the year in which mortality changed
      max_z: the largest total mortality | largest Z
  lengths:
    _: the analysis of lengths
    table: {<<: *table, _: the length samples}
    Linf: "the asymptotic length | L_{∞}"
    L50: "the length at 50% maturity | L_{50}"
    L95: "the length at 95% maturity | L_{95}"
    M_K: natural mortality over the growth coefficient | M/K
    Linf_cv: "the CV of asymptotic length | CV of L_{∞}"
    groups: the number of growth-type groups
    fecundity_power: the exponent of fecundity at length
    conversions:
      _: the conversions of length
      .: {_: "the conversion of {name}", add: "the constant in {}", divide_by: "the divisor in {}"}
    bin_width: the width of the length classes
    plausible: the range of plausible lengths
    min_fish: the smallest length sample
    fleets: the fleets whose lengths are used
    at_bound: the use of length fits that end at a bound
    combined_errors: the standard errors of the combined SPR
  trend:
    _: the combined trend
    name: the name of {}
    index: {<<: *table, _: "the series in {}"}
    index_se: {<<: *table, _: "the standard errors of the series in {}"}
    reference: the reference series of {}
    fixed_obs_sd: the fixed observation error in {}
    at_bound: the use in {} of length fits that end at a bound
    index_years: the years of {} that models fit
    index_errors: the standard errors of {}
    change_years: the years averaged for the change in {}
  models: {_: the models, .: *model}
  sampler: *sampler
  convergence: *gate
  retrospective:
    _: the retrospective analysis
    peels: the number of peels
    drop_catch: the dropping of catch in peels
    models: the models that are peeled
    mase_scale: the scale of hindcast errors
  diagnostics:
    _: the diagnostics
    runs_test: the form of the runs test
    acceptance: the list of acceptance checks
    one_step_ahead: the use of one-step-ahead residuals
    test_defaults: the testing of the defaults
  self_test: {_: the self-test, replicates: "the number of refits in {}", models: "the models in {}"}
  sensitivities:
    _: the sensitivity analyses
    .:
      _: the sensitivity {name}
      of: the model varied in {}
      indices: the choice of indices in {}
      index_groups: {_: "the groups of indices in {}", .: "the group of indices {name}"}
      catch_only: {<<: *status_priors, _: "the fit to catch alone in {}"}
      prior_only: the use of the priors alone in {}
      catch: {_: "the catch series in {}", .: {<<: *table, _: "the catch series {name}"}}
      vary: the setting varied in {}
      values: the values in {}
      variants: {_: "the variants in {}", .: {_: "the variant {name}", .: "a setting of {}"}}
  grids:
    _: the model grids
    .:
      _: the grid {name}
      of: the models varied in {}
      factors: {_: "the factors of {}", .: {_: "one of {}", .: "the level {name} of {}"}}
      random: {_: "the random settings of {}", .: {<<: *prior, _: "one of {}"}}
      draws: the number of random sets in {}
      weights: the weightings of {}
      stated_weights: {_: "the stated weights of {}", .: {_: "one factor's part of {}", .: "the weight of {name}"}}
      sampler: *sampler
      convergence: *gate
      kept_draws: the draws kept for each member of {}
      pooled_draws: the draws pooled from {}
      batch: the members in one job of {}
  stock_recruit:
    _: the stock-recruit analysis
    candidates: the candidate stock-recruit models
    steepness:
      _: the priors on steepness
      beverton_holt: {<<: *prior, _: the prior on Beverton-Holt's steepness}
      ricker: {<<: *prior, _: the prior on Ricker's steepness}
      same_slope: the sharing of one prior on the slope at the origin
    max_unfished: the limit on the unfished stock
    max_f: "the limit on fishing mortality at MSY | largest F_{MSY}"
    recent_years: the years of current status
    biomass_thresholds: the thresholds for spawning biomass
    f_thresholds: the thresholds for fishing mortality
    scenarios:
      _: the assessment scenarios
      .:
        _: scenario {name}
        table: {<<: *table, _: "the series of {}"}
        headings: *headings
        years: the spawning years of {}
        recruit_age: the age of recruits in {}
        description: the description of {}
        weight: the weight of {}
        ssb_cv: the CV of spawning biomass in {}
        f_cv: the CV of fishing mortality in {}
        at_age:
          _: the biology of {}
          table: {<<: *table, _: "the table of {}"}
          headings: *headings
          selectivity_periods: {_: the periods of selectivity, .: "the period of selectivity {name}"}
          spawning_time: the time of spawning
          recruit_survival: the survival of recruits
          f_ages: the ages over which fishing mortality is averaged
          weight_scale: the scale of the weights at age
  reference_points:
    _: the reference points
    limit_depletion: "the limit reference point | limit {B}/K"
    overfished_below: "the threshold for overfished | threshold {B}/{B}_{MSY}"
    latest: {_: the years of the latest status, stock: the latest year of the stock, fishing: the latest year of fishing}
    recent: {_: the years of recent status, stock: the recent years of the stock, fishing: the recent years of fishing}
    lead_with: the period that the summary leads with
  projections:
    _: the projections
    years: the number of years projected
    recent_years: the years of recent catch
    recent_catch_multiples: the projected multiples of recent catch
    catches: the projected catches
    fishing_mortalities: the projected fishing mortalities | projected F
    fmsy_multiples: "the projected multiples of fishing mortality at MSY | projected F/F_{MSY}"
    ices_rule: the use of the ICES rule
    ices:
      _: the settings of the ICES rule
      catch_fractiles: the fractiles of the catch in the ICES rule
      b_bmsy_fractile: the fractile of the stock in the ICES rule
      f_fmsy_fractile: the fractile of fishing mortality in the ICES rule
      breakpoints: the breakpoints of the ICES rule
      limit: the limit of the ICES rule
      years: the number of years of advice by the ICES rule
    previous_advice: the previous advice
    previous_tac: the previous catch limit
    f_from: the basis of a target fishing mortality
    future_f: the future course of fishing mortality
    f_log_sd: "the variability of future fishing mortality | future σ_{F}"
    start_year: the first year of the scenarios
    interim_catch: the interim catch
    interim_f: the interim fishing mortality | interim F
    interim_f_multiple: the interim multiple of fishing mortality
    process_error: the future process error
    autocorrelation: the autocorrelation of future process error | ρ
    recruitment_bias_correction: &bias_correction the bias correction of future recruitment
    recruitment_footing: *bias_correction
    replicates: &replicates_of_a_draw the number of replicates for each draw
    futures: *replicates_of_a_draw
    more_draws: the limit on further draws for the advice
    max_harvest: the largest projected harvest rate | largest U
    advice:
      _: the goals of the advice
      listed: true
      .:
        _: advice {name}
        probability: the probability in {}
        year: the year of {}
        goal: the goal of {}
        depletion: the level of depletion in {}
    depletion_levels: the levels of depletion whose risk is given
    reported_catch:
      _: the reported part of the removals
      share: the share of removals that is reported
      columns: the catches that are reported
      years: the years that set the reported share
    published_forecast:
      _: the published forecast
      recent_catch: the recent catch of the published forecast
      f: the fishing mortality of the published forecast
      values:
        _: the results of the published forecast
        listed: true
        .:
          _: result {name} of the published forecast
          quantity: the quantity in {}
          depletion: the level of depletion in {}
          values: {_: "the values of {}", .: "one year among {}"}
          intervals: {_: "the intervals of {}", .: "one year among {}"}
  procedures:
    _: the management procedures
    .:
      _: the procedure {name} | {name}
      description: the description of {}
      index: the index read by {}
      index_divisors: {_: "the divisors of the indices of {}", .: "the divisor of {name}"}
      reported_share: the reported share of {}
      data_lag: the data lag of {}
      management_lag: the management lag of {}
      interval: the years between the decisions of {}
      floor: the least limit of {}
      cap: the greatest limit of {}
      change:
        _: the change allowed by {}
        down: the largest fall in the limit of {name}
        up: the largest rise in the limit of {name}
        below_trigger: the holding of {} below the trigger
      rule:
        _: the rule of {}
        constant_catch: {<<: *rule, _: the constant-catch rule}
        constant_f: {<<: *rule, _: the constant-harvest rule}
        index_ratio: {<<: *rule, _: the index-ratio rule}
        index_slope: {<<: *rule, _: the index-slope rule}
        index_target: {<<: *rule, _: the index-target rule}
        stepped: {<<: *rule, _: the stepped rule}
        rb: {<<: *rule, _: the rb rule}
        rfb: {<<: *rule, _: the rfb rule}
        chr: {<<: *rule, _: the chr rule}
        ramp: {<<: *rule, _: the ramp}
        function: {<<: *rule, _: the study's own rule}
      estimator:
        _: the estimator of {}
        percentile: the quantile taken from {}
        truth:
          _: the error in {}
          log_sd: the log SD of {}
          autocorrelation: the autocorrelation of {}
          bias: the median of {}
          fmsy_log_sd: the log SD of {} for the MSY harvest rate
        refit:
          _: the model refitted by {name}
          bmsy_k: "the depletion that gives MSY in {} | {B}_{MSY}/K"
          priors: *priors
          indices: the indices of {}
          catch_log_sd: "the log SD of the catch in {} | σ_{C}"
          fallback: the fallback of {}
      tune:
        _: the tuning of {}
        constant: the constant in {}
        between: the range of {}
        probability: the probability sought in {}
        statistic: the statistic of {}
        period: the period of {}
        operating_model: the operating model of {}
  management:
    _: the starting point of management
    first_year: the first year of the procedures
    previous_limit: the previous catch limit
    interim_catch: the catch before the first limit
    discards: {_: the discards, share: the share discarded, survival: "the survival of {}", columns: "the series of {}"}
    lengths:
      _: the lengths in the catch
      table: {<<: *table, _: "the table of {}"}
      mean_length: {_: the mean lengths in the catch, .: "the mean length in {name}"}
      Lc: "the length at first capture | L_{c}"
      bin_width: the width of the length classes
      Linf: "the asymptotic length | L_{∞}"
      target_length: the target for mean length
  evaluation:
    _: the closed loop
    replicates: the number of replicates in {}
    years: the years of {}
    batch: the replicates in one job of {}
    catch_log_sd: "the error in future catches | future σ_{C}"
    limit_b_bmsy: "the limit for risk | limit {B}/{B}_{MSY}"
    index_range: the expected range of the index
    periods: {_: "the periods of {}", .: "the period {name}"}
    indices:
      _: the future indices
      .:
        _: the future of {name}
        every: the years between values of {name}
        log_sd: the future error in {name}
        autocorrelation: the autocorrelation of the future error in {name}
    operating_models:
      _: the operating models
      .: {_: "the operating model {name}", model: "the fit behind {}", grid: "the grid behind {}", weighting: "the weighting of {}"}
    objectives:
      _: the objectives
      listed: true
      .:
        _: objective {name}
        statistic: the statistic of {}
        period: the period of {}
        at_least: the least value that meets {}
        at_most: the greatest value that meets {}
    robustness:
      _: the robustness cases
      .:
        _: the robustness case {name}
        of: the operating model of {}
        overcatch: the catch above the limit in {}
        unreported: the unreported catch in {}
        catchability_rise: the rise in catchability in {}
        index_power: the power of the index in {}
        productivity: the productivity in {}
        reference_points: the reference points of {}
        years: the years of {}
  calibration: {_: the calibration, cases: "the cases of {}", replicates: "the replicates of {}"}
  peer:
    _: the same assessment in another program
    program: the other program
    version: the version of the other program
    model: the model set beside the other program
    estimates: {<<: *table, _: the other program's estimates}
    converged: the convergence of the other program
    added_priors: the priors that the other program lacks
    differences: the settings that are not the other program's
  previous:
    _: the earlier assessments
    listed: true
    .:
      _: earlier assessment {name}
      path: the file of {}
      label: the label of {}
      model: the model followed in {}
      bridge: the bridging analysis from {}
      stated_model: *model
      steps:
        _: the steps from {}
        listed: true
        .: {_: "step {name} of the bridging analysis", label: "the label of {}", change: "the change in {}"}
      by_member: the pooling of members one at a time after {}
      dates: the order of day and month in {}
      last_year: the last year of {}
      sheet: the worksheet of {}
      decimal: the decimal mark of {}
      encoding: the code page of {}
      year: the column of years in {}
      years: the years used from {}
      where: {_: "the rows used from {}", .: "the value of {name} in {}"}
  report:
    _: the paper
    renderer: the renderer
    title: the title
    subtitle: the subtitle
    authors: the authors
    date: the date
    keywords: the keywords
    languages: the languages
    translations:
      _: the translations
      .:
        _: the translation into {name}
        stock_name: the stock's name in {}
        unit: the unit in {}
        title: the title in {}
        not_advice: the notice in {}
        prose: the authors' text in {}
        corrections: the corrections of {}
    not_advice: the notice that the paper is not advice
    advice_from: the source of the advice
    advice_history:
      _: the history of the advice
      .: {_: "the record of {name}", basis: "the basis of the advice for {name}", advice: "the advice for {name}", tac: "the TAC for {name}"}
    document_number: the document number
    paper_size: the paper size
    cover: the cover
    word_template: the Word template
    base_model: the base model
    base_model_reason: the reason for the base model
    headline: {_: the leading ensemble, grid: "the grid of {}", weighting: "the weighting of {}"}
    prose: the authors' text
    bibliography: the authors' references
    probability_words: the words for probabilities
    leave_out: the parts left out of the paper
    order: the order of the sections
    sections: {_: the authors' sections, .: {<<: *own_item, _: "the section {name}"}}
    figures: {_: the authors' figures, .: {<<: *own_item, _: "the figure {name}"}}
    tables: {_: the authors' tables, .: {<<: *own_item, _: "the table {name}"}}
    reproduces:
      _: the assessment that is reproduced
      source: the source paper
      definitions:
        _: the source's definitions
        fmsy: the fishing mortality at MSY in the source
        recent_stock_years: the years of the source's recent stock
      priors: {_: the published priors, .: {_: one published prior, .: a parameter of one published prior}}
      values:
        _: the published values
        listed: true
        .:
          _: published value {name}
          quantity: the quantity of {}
          year: the year of {}
          period: the period of {}
          values: {_: "the figures of {}", .: "the published figure for {name}"}
          intervals: {_: "the intervals of {}", .: "the published interval for {name}"}

# Keys and choices within a value, where the key without its underscores would not do
values:
  lognormal: lognormal
  student_t: Student-t
  half_normal: half-normal
  fixed: fixed at
  derived: from the prior simulation
  log_sd: log SD
  sd: SD
  cv: CV
  se: SE
  bmsy_k: MSY at a depletion of
  n: shape parameter
  log_n_gamma: gamma on the log of the shape parameter
  rho: autocorrelation
  b_bmsy: relative stock size
  f_fmsy: relative fishing mortality
  schaefer: Schaefer
  fox: Fox
  ricker: Ricker
  beverton_holt: Beverton-Holt
  pella_tomlinson: Pella-Tomlinson
  fletcher_schaefer: Fletcher-Schaefer
  age_structured: age-structured
  continuous_time: continuous-time
  log_uniform: log-uniform
  relative_se: by relative standard error
  absolute_se: by standard error
  by_fleet: by fleet
  from_data: from the data
  very_low: very low
  as_fitted: as fitted
  ar1: autocorrelated
  one_sided: one-sided
  two_sided: two-sided
  point_estimates: point estimates
  not_overfished: not overfished
  b_above_bmsy: above the MSY level
  depletion_above: above a level of depletion
  f_below_fmsy: not overfishing
