// Each parameter's place in `prior`, `value` and `raw`. The last three are there only where they are used.
int i_K = 1;
int i_r = 2;
int i_shape = 3;
int i_initial_depletion = 4;
int i_sigma_process = 5;
int i_sigma_f = 6;
int i_sigma_catch = 7;
int i_first_sigma_obs = 8;
int i_last_sigma_obs = i_first_sigma_obs + n_sds - 1;
int i_sigma_productivity = i_last_sigma_obs + 1;
int i_outlier_share = n_priors - 1;
int i_outlier_excess = n_priors;  // the outliers' width, less 1

// Where each of the sampler's parameters begins in `point`
int at_regimes = n_priors;
int at_season = at_regimes + n_regimes - 1;
int at_drift = at_season + n_season;
int at_q = at_drift + n_drifts;
int at_f = at_q + n_q;
int at_stock = at_f + n_steps;
int n_parameters = at_stock + n_steps;

int robust_obs = sum(obs_robust) > 0;
int r_varies = n_regimes > 1 || n_drifts > 0;
int per_year = n_steps %/% n_years;
int kind_b_bmsy = 2;
int kind_f_fmsy = 3;

// For the change of variables
int n_fast = n_steps + 1 - n_slow;
real centre_level = reparam_centre[1];
real centre_log_k = reparam_centre[2];
real raw_k_by_level = reparam_shear[1];
real raw_k_by_log_r = reparam_shear[2];
real log_k_by_level = reparam_shear[3];
real size_centre = reparam_size[1];
real size_spread = reparam_size[2];
real size_skew = reparam_size[3];
matrix[n_steps, n_catches] informed_modes = reparam_f_modes[:, 1:n_catches];
matrix[n_q, n_obs] q_members = rep_matrix(0, n_q, n_obs);
for (j in 1:n_obs) {
  q_members[obs_q[j], j] = 1;
}
vector[n_obs] trusted_weight = reparam_obs_weight .* obs_weight;
vector[n_catches] observed_catch = exp(log_catch);
vector[n_steps] held_steps = 1 - reparam_free;
vector[n_steps - n_catches] uninformed = rep_vector(0, n_steps - n_catches);
