// JARA's state-space trend through several series (Winker, Pacoureau and Sherley 2020). See docs/length-index.md.
//
// The model is linear and Gaussian in the states, so a Kalman filter integrates them out. lengths/trend.py
// draws them afterwards.
functions {
  #include functions/priors.stan
}
data {
  int<lower=2> n_years;
  int<lower=1> n_series;  // the first has a catchability of 1
  int<lower=1> n_obs;
  vector[n_obs] log_value;
  vector<lower=0>[n_obs] known_variance;
  array[n_obs] int<lower=1, upper=n_series> obs_series;
  array[n_obs] int<lower=1, upper=n_years> obs_year;
  real<lower=0> rate_sd;
  real<lower=0> level_sd;  // of the priors on the first state and on each log catchability
  array[2] int<lower=0, upper=5> prior_kind;  // process variance, observation variance
  array[2] vector[4] prior;
}
transformed data {
  matrix[n_years, n_obs] by_year = rep_matrix(0, n_years, n_obs);
  for (j in 1:n_obs) {
    by_year[obs_year[j], j] = 1;
  }
}
parameters {
  vector[2] raw_variance;
  real raw_rate;
  vector[n_series - 1] log_q;
}
transformed parameters {
  real process_variance = from_raw(raw_variance[1], prior_kind[1], prior[1]);
  real obs_variance = from_raw(raw_variance[2], prior_kind[2], prior[2]);
  // The yearly drift is known to about this multiple of the process error.
  real drift = raw_rate * sqrt(process_variance / n_years);
  real rate = drift + process_variance / 2;
}
model {
  vector[n_obs] weight = inv(known_variance + obs_variance);
  vector[n_obs] level = log_value - append_row(0, log_q)[obs_series];
  vector[n_years] precision = by_year * weight;
  vector[n_years] total = by_year * (weight .* level);
  vector[n_years] mean_before;
  vector[n_years] variance_before;
  mean_before[1] = 0;
  variance_before[1] = square(level_sd);
  for (t in 1:(n_years - 1)) {
    real variance = inv(inv(variance_before[t]) + precision[t]);
    mean_before[t + 1] = variance * (mean_before[t] / variance_before[t] + total[t]) + drift;
    variance_before[t + 1] = variance + process_variance;
  }
  vector[n_years] inflation = 1 + variance_before .* precision;
  target += 0.5 * (sum(log(weight)) - dot_product(weight, square(level - mean_before[obs_year])) - sum(log(inflation))
                   + sum(square(total - precision .* mean_before) .* variance_before ./ inflation));

  for (i in 1:2) {
    target += raw_log_prior(raw_variance[i], prior_kind[i], prior[i]);
  }
  target += normal_lupdf(rate | 0, rate_sd) + 0.5 * log(process_variance);
  log_q ~ normal(0, level_sd);
}
