// Each parameter's place in `prior`, and that of the first four in `raw`
int i_K = 1;
int i_r = 2;
int i_shape = 3;
int i_initial_depletion = 4;
int i_sigma_process = 5;
int i_sigma_obs_add = 6;

// Where each of the sampler's parameters begins in `point`
int at_process = 5;
int at_obs = 6;
int at_state = at_obs + n_variances;
int at_catch = at_state + n_states;
int n_parameters = at_catch + (catch_error ? n_years : 0) - 1;

int under_reported = catch_error == 2;
int reweighted = dot_self(obs_weight - 1) > 0;
int timed = sum(obs_time) > 0;
int kind_f_fmsy = 4;  // this kind and the next measure the harvest rate

// Where each observation finds what it measures
int observes_harvest = 0;
array[n_obs] int obs_position;  // in the years' log depletion followed by their log harvest rate
array[n_obs] int obs_slot;  // in the extra variances, after a first of 0
array[n_obs] int obs_next;  // the year whose state follows it
for (j in 1:n_obs) {
  obs_position[j] = obs_year[j];
  if (obs_kind[j] >= kind_f_fmsy) {
    observes_harvest = 1;
    obs_position[j] += n_years;
  }
  obs_slot[j] = obs_variance[j] + 1;
  obs_next[j] = obs_time[j] > 0 ? obs_year[j] + 1 : obs_year[j];
}
array[n_q] int last_obs;  // of those that share each q
for (i in 1:n_q) {
  last_obs[i] = sum(q_count[1:i]);
}

// For the change of variables
array[n_indices] int index_slot;
for (i in 1:n_indices) {
  index_slot[i] = index_variance[i] + 1;
}
real log_volume = affine_log_volume(reparam_spread, reparam_stretch);
int has_cliff = n_years > 0 && n_states == 0 && prior_kind[i_K] != 0;
// These make raw K roughly standard normal, where its prior is a beta or an inverse gamma and does not.
real raw_k_centre = prior_kind[i_K] == 5 ? log(20 * mean_catch) : 0;
real raw_k_scale = prior_kind[i_K] >= 4 ? 2 : 1;
