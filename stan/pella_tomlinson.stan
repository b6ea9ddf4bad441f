// JABBA's state-space Pella-Tomlinson model (Winker, Carvalho and Kapur 2018). See docs/pella-tomlinson.md.
//
// With x = B / K the depletion, m the shape, C the true catch and I an index:
//
//   production  P(x) = r / (m - 1) x (1 - x^(m - 1)), times x / limit where x is below a stated limit
//   start       log x[1]   ~ normal(log initial_depletion, sigma_process)
//   process     log x[t+1] ~ normal(log(x[t] + P(x[t]) - C[t] / K), sigma_process)
//   catch       log C[t]   ~ normal(log reported_catch[t], catch_log_sd[t]), where the catch has error;
//               if it is under-reported, only the half of that normal above the report
//   index       log I[t]   ~ normal(log(q K x[t]), sqrt(known_variance[t] + sigma_obs_add^2)), with q integrated out
//
// With sigma_process fixed at 0, `start` and `process` hold exactly.
//
// The model is this file, with the functions in functions/pella_tomlinson.stan, priors.stan, joint_prior.stan,
// soft_bounds.stan and index_times.stan. Its inputs are in data.stan, and positions.stan names places in arrays. Two
// lines of the model are in reparameterisation.stan, which needs them: `true_catch`, and `removed`.
//
// The other includes serve the sampler, and leave the posterior as it is:
//   reparameterisation, parameters, jacobian  a change of variables that makes the posterior nearly round
//   preconditioner                            a linear one, in place of a dense metric
//   restriction, summary_statistics           the search for modes, which samples one region at a time
functions {
  #include functions/priors.stan
  #include functions/joint_prior.stan
  #include functions/soft_bounds.stan
  #include functions/index_times.stan
  #include functions/pella_tomlinson.stan
  #include functions/autoregression.stan
  #include functions/reparameterisation.stan
  #include functions/least_k.stan
  #include functions/preconditioner.stan
  #include functions/restriction.stan
}
data {
  #include include/pella_tomlinson/data.stan
  #include include/joint_prior_data.stan
  #include include/pella_tomlinson/reparameterisation_data.stan
  #include include/preconditioner_data.stan
  #include include/restriction_data.stan
}
transformed data {
  #include include/pella_tomlinson/positions.stan
}
parameters {
  #include include/pella_tomlinson/parameters.stan
}
transformed parameters {
  real K;
  real r;
  real shape;
  real initial_depletion;
  real sigma_process;
  vector[n_variances] sigma_obs_add;
  vector[n_years] true_catch;
  vector[n_years] removed;  // C / K
  vector[n_years] log_depletion;

  // Gives those their values. `raw` and `point` then hold the unconstrained values that the priors are put on.
  #include include/pella_tomlinson/reparameterisation.stan

  // In any years before process error begins, and in all if there is none, the stock follows its equation exactly.
  for (t in 1:n_exact) {
    if (t == 1) {
      log_depletion[t] = log(initial_depletion);
    } else {
      log_depletion[t] = log(exp(log_depletion[t - 1])
                             * (1 + per_capita([log_depletion[t - 1]]', r, shape, limit)[1]) - removed[t - 1]);
    }
  }
  #include include/pella_tomlinson/summary_statistics.stan
}
model {
  #include include/restriction.stan
  #include include/jacobian_of_skew.stan

  // Priors. Those of the two SDs come with their soft bounds.
  for (i in {i_K, i_r, i_shape, i_initial_depletion}) {
    target += raw_log_prior(raw[i], prior_kind[i], prior[i]);
  }
  target += bounded_sd_log_prior(segment(point, at_process, 1), log_sigma_process, prior_kind[i_sigma_process],
                                 prior[i_sigma_process], sigma_process_power, sigma_process_bound);
  if (n_variances > 0) {
    target += bounded_sd_log_prior(segment(point, at_obs, n_variances), log_sigma_obs, prior_kind[i_sigma_obs_add],
                                   prior[i_sigma_obs_add], sigma_obs_add_power, sigma_obs_add_bound);
  }
  if (n_joint > 0) {
    vector[5] correlated = log([K, rate, shape, initial_depletion, sigma_process]');
    target += correlation_log_density(correlated[joint_position], joint_mean, joint_sd, joint_excess_precision);
  }

  if (n_years > 0) {
    // Where the equation takes each year's depletion, x + P(x) - C / K; and the scale of each kind of observation
    vector[n_years - 1] before = head(log_depletion, n_years - 1);
    vector[n_years] log_expected = log(append_row(
      initial_depletion, exp(before) .* (1 + per_capita(before, r, shape, limit)) - head(removed, n_years - 1)));
    vector[5] log_scale = log_scale_by_kind(K, r, shape);
    #include include/pella_tomlinson/jacobian_of_states.stan

    // Process
    if (n_states > 0) {
      tail(log_depletion, n_states) ~ normal(tail(log_expected, n_states), sigma_process);
    }

    // Soft bounds on depletion
    target += soft_bound_penalty(log_depletion, log(depletion_lower_bound), log(depletion_upper_bound));

    // Catch: `catch_with_error` makes the true catch from these.
    if (catch_error) {
      vector[n_years] catch_deviation = tail(point, n_years);
      catch_deviation ~ std_normal();
    }

    // Indices, and any auxiliary series. Each measures depletion or the harvest rate, times a scale for its kind.
    if (n_obs > 0) {
      vector[n_obs] obs_precision = inv(known_variance + append_row(0, square(sigma_obs_add))[obs_slot]);
      if (reweighted) {
        // A likelihood weight multiplies the precision. This gives the normal's normalising term its weight too.
        target += 0.5 * dot_product(obs_weight - 1, log(obs_precision));
        obs_precision = obs_precision .* obs_weight;
      }
      vector[n_obs] log_ratio = log_observed - log_scale[obs_kind];
      if (observes_harvest) {
        log_ratio -= append_row(log_depletion, log_harvest_rate(removed, log_depletion))[obs_position];
      } else {
        log_ratio -= log_depletion[obs_year];
      }
      if (timed) {
        log_ratio -= change_within_year(log_depletion, obs_time, obs_year, obs_next);
      }
      target += log_likelihood_over_q(log_ratio, obs_precision, last_obs, q_precision, q_uniform);
    }

    // Priors on the stock's status in given years
    for (i in 1:n_status) {
      int t = status_year[i];
      real log_measured = status_kind[i] == kind_f_fmsy ? log(removed[t]) - log_depletion[t] : log_depletion[t];
      log_measured + log_scale[status_kind[i]] ~ normal(status_log_median[i], status_log_sd[i]);
    }
  }
}
