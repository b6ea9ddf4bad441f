// SPiCT's continuous-time production model (Pedersen and Berg 2017). See docs/continuous-time.md.
//
// With x = B / K the depletion and m the shape, in Euler steps of h years:
//
//   growth   g(x) = r / (m - 1) (1 - x^(m - 1))
//   start    x[1] = initial_depletion, which has its own prior
//   stock    log x[k+1] ~ normal(log x[k] + h (g(x[k]) - F[k] - sigma_process^2 / 2), sigma_process sqrt(h))
//   fishing  log F[k] = log_f[k] + season,  log_f[k+1] ~ normal(log_f[k], sigma_f sqrt(h))
//   catch    log C ~ normal(log(the sum of h F B over its period), w sigma_catch)
//   index    log I ~ normal(log(q B), w sigma_obs)
//   effort   log E ~ normal(log(q times the sum of h F over its period), w sigma_effort)
//
// The factor w is stated for each observation. Where errors are robust, a share of them come from a wider normal.
//
// The model is this file, with the functions in functions/continuous_time.stan, priors.stan and joint_prior.stan. Its
// inputs are in data.stan, and positions.stan names places in arrays. The start is tied to its prior near the end of
// reparameterisation_of_errors.stan, for the sampler moves the whole path at once.
//
// The other includes serve the sampler, and leave the posterior as it is:
//   reparameterisation, parameters   a change of variables that makes the posterior nearly round
//   preconditioner                   a linear one, in place of a dense metric
//   restriction, summary_statistics  the search for modes, which samples one region at a time
functions {
  #include functions/priors.stan
  #include functions/joint_prior.stan
  #include functions/continuous_time.stan
  #include functions/reparameterisation.stan
  #include functions/preconditioner.stan
  #include functions/restriction.stan
}
data {
  #include include/continuous_time/data.stan
  #include include/joint_prior_data.stan
  #include include/continuous_time/reparameterisation_data.stan
  #include include/preconditioner_data.stan
  #include include/restriction_data.stan
}
transformed data {
  #include include/continuous_time/positions.stan

  // SPiCT's vague normal prior on the first log F
  real first_log_f_mean = -0.2234;
  real first_log_f_sd = 10;
}
parameters {
  #include include/continuous_time/parameters.stan
}
transformed parameters {
  vector[n_priors] value;  // of each parameter that has a prior: K, r, the shape, the initial depletion and the SDs
  vector[n_priors] raw;  // the unconstrained values that those priors are put on
  vector[n_regimes] regime_r;
  vector[n_regimes] regime_raw;
  vector[n_season] season;
  vector[n_drifts] drift;
  vector[n_years] log_r;
  vector[n_steps] log_f;  // without its season
  vector[n_steps + 1] log_depletion;
  vector[n_q] log_q;
  vector[n_obs] log_ratio;  // of each observation to what it measures
  vector[n_obs] inverse_sd;  // of each observation
  #include include/continuous_time/reparameterisation_outputs.stan
  {
    #include include/continuous_time/reparameterisation_of_parameters.stan

    // Productivity: that of each year's regime, with any autocorrelated drift
    log_r = log(regime_r)[year_regime];
    if (n_drifts > 0) {
      drift = segment(point, at_drift, n_drifts);  // its shocks, which are standard normal
      log_r += value[i_sigma_productivity] * (drift_root * drift);
    }
    if (n_obs > 0) {
      inverse_sd = append_row(1, inv(value[i_first_sigma_obs:i_last_sigma_obs]))[obs_sd] ./ obs_factor;
    }
    #include include/continuous_time/reparameterisation_of_paths.stan
    #include include/continuous_time/reparameterisation_of_q.stan
    #include include/continuous_time/reparameterisation_of_errors.stan

    if (n_obs > 0) {
      log_ratio = log_observed - log_measured(log(value[i_K]) + log_depletion, log_f, season_basis, season, h,
                                              index_step, effort_first, effort_after);
    }
    #include include/continuous_time/summary_statistics.stan
  }
}
model {
  real log_K = log(value[i_K]);
  real shape = value[i_shape];
  real sigma_process = value[i_sigma_process];

  #include include/restriction.stan
  target += log_jacobian;

  // Priors
  for (i in 1:n_priors) {
    target += raw_log_prior(raw[i], prior_kind[i], prior[i]);
  }
  if (n_joint > 0) {
    vector[n_priors] correlated = log(value);
    if (prior_on_fmsy) {
      correlated[i_r] = log(value[i_r] / shape);
    }
    target += correlation_log_density(correlated[joint_position], joint_mean, joint_sd, joint_excess_precision);
  }
  for (i in 2:n_regimes) {
    target += raw_log_prior(regime_raw[i], prior_kind[i_r], prior[i_r]);
  }
  if (n_drifts > 0) {
    target += -0.5 * dot_self(drift);
  }
  target += -0.5 * square((log_f[1] - first_log_f_mean) / first_log_f_sd);

  // The stock at the start of each step, and F through it. The season's coefficients have a normal prior.
  vector[n_steps] before = head(log_depletion, n_steps);
  vector[n_steps] log_seasonal_f = log_f;
  if (n_season > 0) {
    target += -0.5 * dot_self(season / season_sd);
    log_seasonal_f += season_basis * season;
  }
  vector[n_steps] F = exp(log_seasonal_f);

  // Process: the stock, and then F
  vector[n_steps] growth;
  if (r_varies) {
    growth = (exp(log_r) / (shape - 1))[step_year] .* (1 - exp((shape - 1) * before));
  } else {
    growth = value[i_r] / (shape - 1) * (1 - exp((shape - 1) * before));
  }
  vector[n_steps] process_error = tail(log_depletion, n_steps) - before - h * (growth - F);
  process_error ~ normal(-0.5 * h * square(sigma_process), sigma_process * sqrt(h));
  tail(log_f, n_steps - 1) ~ normal(head(log_f, n_steps - 1), value[i_sigma_f] * sqrt(h));

  // Catch
  vector[n_catches] catch_error = (log_catch - (log_K + log(h))
                                   - log(period_sums(exp(log_seasonal_f + before), catch_first, catch_after)))
                                  ./ catch_factor;
  if (robust_catch) {
    target += sum(robust_log_density(catch_error / value[i_sigma_catch], rep_vector(1, n_catches),
                                     value[i_outlier_share], 1 + value[i_outlier_excess]))
              - n_catches * log(value[i_sigma_catch]);
  } else {
    catch_error ~ normal(0, value[i_sigma_catch]);
  }

  // Indices and effort, with any prior on their catchability
  if (n_obs > 0) {
    target += -0.5 * dot_product(q_precision, square(log_q - q_log_median));
    vector[n_obs] error = (log_ratio - log_q[obs_q]) .* inverse_sd;
    if (robust_obs) {
      target += dot_product(obs_weight, log(inverse_sd) + robust_log_density(error, obs_robust, value[i_outlier_share],
                                                                             1 + value[i_outlier_excess]));
    } else {
      target += dot_product(obs_weight, log(inverse_sd) - 0.5 * square(error));
    }
  }

  // Priors on the stock's status in given years
  for (i in 1:n_status) {
    int first_step = (status_year[i] - 1) * per_year + 1;
    real log_status = log_depletion[first_step];
    if (status_kind[i] == kind_b_bmsy) {
      log_status += log(shape) / (shape - 1);
    } else if (status_kind[i] == kind_f_fmsy) {
      log_status = log(mean(segment(F, first_step, per_year)) * shape) - log_r[status_year[i]];
    }
    log_status ~ normal(status_log_median[i], status_log_sd[i]);
  }
}
