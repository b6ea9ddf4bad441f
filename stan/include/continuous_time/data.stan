// The model's inputs, which families/continuous_time/program.py makes
int<lower=1> n_years;
int<lower=1> n_steps;  // F holds for a step, and the stock is known at its two ends
real<lower=0> h;  // the length of a step, in years
array[n_steps] int<lower=1, upper=n_years> step_year;

// A period holds the steps from its `first` up to, but not including, its `after`.
int<lower=1> n_catches;
vector[n_catches] log_catch;
vector<lower=0>[n_catches] catch_factor;  // w
array[n_catches] int<lower=1, upper=n_steps> catch_first;
array[n_catches] int<lower=2, upper=n_steps + 1> catch_after;
int<lower=0, upper=1> robust_catch;

// The indices come first, and then the effort.
int<lower=0> n_obs;
int<lower=0, upper=n_obs> n_effort;
vector[n_obs] log_observed;
vector<lower=0>[n_obs] obs_factor;  // w
vector<lower=0>[n_obs] obs_weight;  // multiplies its log likelihood
vector<lower=0, upper=1>[n_obs] obs_robust;
array[n_obs - n_effort] int<lower=1, upper=n_steps + 1> index_step;
array[n_effort] int<lower=1, upper=n_steps> effort_first;
array[n_effort] int<lower=2, upper=n_steps + 1> effort_after;
int<lower=0> n_sds;
array[n_obs] int<lower=1, upper=n_sds + 1> obs_sd;  // 1 where the factor is the whole SD
int<lower=0> n_q;
array[n_obs] int<lower=1, upper=n_q> obs_q;
vector[n_q] q_log_median;
vector<lower=0>[n_q] q_precision;  // 0 for a flat prior on log q

// Lognormal priors on the stock's status
int<lower=0> n_status;
array[n_status] int<lower=1, upper=3> status_kind;  // depletion, B/Bmsy, F/Fmsy
array[n_status] int<lower=1, upper=n_years> status_year;
vector[n_status] status_log_median;
vector<lower=0>[n_status] status_log_sd;

// The seasonal spline of log F, and the changes in productivity
int<lower=0, upper=3> n_season;
matrix[n_steps, n_season] season_basis;
real<lower=0> season_sd;
int<lower=1> n_regimes;
array[n_years] int<lower=1, upper=n_regimes> year_regime;
int<lower=0, upper=n_years> n_drifts;  // none, or one a year
matrix[n_drifts, n_drifts] drift_root;  // of the covariance, for yearly changes of SD 1

// The parameters' priors, in the order that positions.stan names
int<lower=7> n_priors;
array[n_priors] int<lower=0, upper=8> prior_kind;
array[n_priors] vector[4] prior;
int<lower=0, upper=1> prior_on_fmsy;  // 1 where the prior in the place of r is on r / shape
// The prior on the initial depletion is put on its raw value, which is this intercept and slope times log x[1].
vector[2] start_line;
