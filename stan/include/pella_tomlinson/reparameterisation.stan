// From the sampler's parameters to the model's quantities. The map is one to one, and its Jacobian is in
// ../jacobian_of_skew.stan and jacobian_of_states.stan, so its constants and its data affect speed only.
vector[n_parameters] point = append_row(append_row(append_row(whitened, raw_process), raw_obs),
                                        append_row(raw_state, raw_catch));
if (preconditioner_rank > 0) {
  point = preconditioned(point, preconditioner_measure, preconditioner_move);
}

// The parameters but K. Until the states are known, K's place in `raw` holds the stock's size.
vector[4] raw = reparam_centre + reparam_spread * skewed(head(point, 4), reparam_skew);
real rate = from_raw(raw[i_r], prior_kind[i_r], prior[i_r]);  // r, or Fmsy
shape = from_raw(raw[i_shape], prior_kind[i_shape], prior[i_shape]);
r = prior_on_fmsy ? rate * shape : rate;
initial_depletion = from_raw(raw[i_initial_depletion], prior_kind[i_initial_depletion], prior[i_initial_depletion]);
vector[1] log_sigma_process = bounded_log_sd(segment(point, at_process, 1), prior_kind[i_sigma_process],
                                             prior[i_sigma_process], sigma_process_power, sigma_process_bound);
sigma_process = exp(log_sigma_process[1]);
vector[n_variances] log_sigma_obs;
if (n_variances > 0) {
  log_sigma_obs = bounded_log_sd(segment(point, at_obs, n_variances), prior_kind[i_sigma_obs_add],
                                 prior[i_sigma_obs_add], sigma_obs_add_power, sigma_obs_add_bound);
}
sigma_obs_add = exp(log_sigma_obs);

// The precision of a typical year's observations
vector[n_indices] index_sigma = append_row(0, sigma_obs_add)[index_slot];
real precision = sum(index_density ./ (index_known_variance + square(index_sigma)));

true_catch = reported_catch;
if (catch_error) {
  true_catch = catch_with_error(reported_catch, catch_log_sd, tail(point, n_years), under_reported);
}

// Each state is measured by its margin over the least depletion that could yield its catch, so the sampler never
// meets that edge. The log margin is its regression on the parameters, plus decaying shocks.
real decay = shock_decay(sigma_process, precision, reparam_decay);
vector[4] others = [log(r), log(shape), log(initial_depletion), shock_decay(sigma_process, precision, 0.1)]';
vector[n_states] base_state;  // the log margins, before the last two are bent
if (n_states > 0) {
  vector[n_states] predicted = reparam_states * reparam_features(reparam_slope * raw[i_K] + log_productivity(r, shape),
                                                                 others - reparam_others, reparam_bends);
  vector[n_states] shock = shock_sd(sigma_process, precision)
                           * widened(segment(point, at_state, n_states), reparam_directions, reparam_stretch);
  if (catch_error) {
    // A catch above the report comes out of that year's margin.
    real predicted_k = from_raw(raw[i_K] - dot_product(reparam_level, predicted), prior_kind[i_K], prior[i_K]);
    shock -= append_row((true_catch - reported_catch)[(n_exact + 1):(n_years - 1)] / (predicted_k * (1 + r)), 0)
             ./ (exp(predicted) + 0.02);
  }
  base_state = predicted + accumulate(shock, decay);
  raw[i_K] -= dot_product(reparam_level, base_state);
}

// With no process error, K is kept above the least that could yield the catch. That is taken where the stock falls to
// half its lower soft bound, whose penalty leaves only exp(-240) of the density there.
real raw_size = raw[i_K];
real cliff_log_slope = 0;
if (has_cliff) {
  real lowest = 0.5 * fmin(depletion_lower_bound, initial_depletion);
  real cliff = least_k(true_catch, r, shape, initial_depletion, lowest);
  real edge = fmin((raw_of_k(cliff, prior_kind[i_K], prior[i_K]) - raw_k_centre) / raw_k_scale, 30);
  real standard = (raw_size - raw_k_centre) / raw_k_scale;
  real moved = above_edge(standard, edge);
  raw[i_K] = raw_k_centre + raw_k_scale * moved;
  cliff_log_slope = above_edge_log_slope(standard, edge, moved);
}
K = from_raw(raw[i_K], prior_kind[i_K], prior[i_K]);
removed = true_catch / K;

// No later catch holds up the last two margins, so they are the ones that meet the lower soft bound.
vector[2] margin_bound = log(depletion_lower_bound) - [log1p(2 * r), 0]';
vector[n_states] log_margin;
if (n_states > 0) {
  log_margin = base_state;
  log_margin[(n_states - 1):n_states] = margin_bound - stretched(margin_bound - tail(base_state, 2), 0);
  log_depletion[(n_exact + 1):n_years] = log(
    exp(log_margin) + append_row(least_depletion(removed[(n_exact + 1):(n_years - 1)], r, shape), 0));
}
