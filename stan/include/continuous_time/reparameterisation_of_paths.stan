// The second part of the change of variables: both paths are measured from where a linear model expects them, given
// the parameters. It gives the season, log_depletion and log_f, and then K.
if (n_season > 0) {
  season = segment(point, at_season, n_season);
}
real mean_log_r = mean(log_r);
real bend = value[i_shape] - 1;

// The precision of each kind of error. Those of the data have floors, which reparameterisation_of_errors.stan lifts.
real process_variance = square(value[i_sigma_process]);
real of_process = inv(process_variance);
real of_f = inv_square(value[i_sigma_f]);
vector[3] catch_variance = cumulative_sum([square(value[i_sigma_catch]), reparam_catch_floors[1] * process_variance,
                                           reparam_catch_floors[2] / of_f]');
real of_catch = inv(catch_variance[3]);
vector[n_series] series_sigma;
vector[n_series] series_kept;
vector[n_series] of_series;
if (n_series > 0) {
  series_sigma = append_row(1, value[i_first_sigma_obs:i_last_sigma_obs])[series_sd];
  of_series = reparam_series_weight ./ square(series_sigma);
  series_kept = inv(1 + process_variance * (of_series .* reparam_series_floor));
  of_series = of_series .* series_kept;
}
real of_effort = n_effort > 0 ? of_series[n_series] : 0;

// First F, as it would be were the stock on the linearisation point's path. Its own walk and the effort hold it one
// way, and the catch another.
vector[2 + n_season] own_terms;
vector[2 + n_season] catch_terms;
own_terms[1:2] = [of_f, of_effort]';
catch_terms[1:2] = [1, process_variance + inv(of_f)]';
if (n_season > 0) {
  own_terms[3:(2 + n_season)] = of_effort * (season - reparam_season);
  catch_terms[3:(2 + n_season)] = season - reparam_season;
}
vector[n_steps] own_precision = reparam_f_precision * [of_f, of_effort]';
vector[n_steps] own_score = reparam_f_score * own_terms;
vector[n_catches] catch_precision = of_catch * reparam_catch_precision;
vector[n_catches] catch_score = of_catch * (reparam_catch_score * catch_terms);
vector[n_steps] f_scale = inv_sqrt(own_precision + append_row(catch_precision, uninformed));
vector[n_steps] f_score = own_score + append_row(catch_score, uninformed);
vector[n_steps] f_change = reparam_f_modes * (f_scale .* (f_scale .* f_score + segment(point, at_f, n_steps)));

// As the stock moves, F yields by the catch's share of its precision. What it does not yield holds the stock.
vector[n_catches] yielding = catch_precision .* square(head(f_scale, n_catches));
vector[n_catches] holding = yielding .* head(own_precision, n_catches);

// Given the catch, a large stock can have any K but only one depletion, and a small stock any depletion but only
// one K. The sampler therefore moves along their sum, the size: a path follows from it, and K is what is left.
vector[4] others = [mean_log_r, log(value[i_shape]), log(value[i_sigma_process]), log(value[i_sigma_f])]'
                   - reparam_others;
vector[15] features = reparam_features(size_of_stock, others, reparam_bends);
vector[n_steps + 1] moved = reparam_moves * features;
vector[n_steps + 1] path = reparam_path + moved;
real more_level = mean(moved);
real expected_raw = size_of_stock - raw_k_by_level * more_level - raw_k_by_log_r * others[1];
real more_k = log(from_raw(expected_raw, prior_kind[i_K], prior[i_K])) - centre_log_k;

// Then the stock: one Gauss-Newton step from that path, and the spread about where it lands. First the curvature,
real crowding = exp(mean_log_r + bend * (centre_level + more_level));
real fishing = exp(-more_k - more_level);
vector[1 + n_series] of_others = append_row(1, of_series);
vector[7 + n_series + n_catches] stiffness = append_row(
  of_process * [1, crowding, fishing, square(crowding), crowding * fishing, square(fishing)]',
  append_row(of_others, holding));
matrix[n_slow, n_slow] slow_root = cholesky_decompose(to_matrix(reparam_slow_precision * stiffness, n_slow, n_slow));
vector[n_fast] fast_scale = inv_sqrt(reparam_precision * stiffness);

// then the process errors that the path implies,
vector[n_catches] more_catch = reparam_f_of_stock * moved;
vector[n_steps] deaths = reparam_log_f + f_change - informed_modes * (yielding .* more_catch) + (log(h) - more_k);
if (n_season > 0) {
  deaths += season_basis * season;
}
deaths = exp(deaths);
vector[n_steps] slowing = exp(bend * head(path, n_steps) + (mean_log_r + log(h)));
vector[n_steps] shock = tail(path, n_steps) - head(path, n_steps) + deaths;
if (r_varies) {
  vector[n_steps] richer = exp(log_r - mean_log_r)[step_year];
  slowing = slowing .* richer;
  shock += (slowing - h * exp(mean_log_r) * richer) / bend + 0.5 * h * process_variance;
} else {
  shock += slowing / bend + h * (0.5 * process_variance - exp(mean_log_r) / bend);
}

// and then the score and the step.
vector[n_steps] pull = of_process / h * shock;
vector[n_steps] pull_on_f = deaths .* pull;
vector[n_catches] pull_on_catch = catch_score - holding .* more_catch
                                  - yielding .* (head(f_score, n_catches) - (pull_on_f' * informed_modes)');
row_vector[n_steps + 1] slope = pull_on_catch' * reparam_f_of_stock - log_k_by_level / (n_steps + 1) * sum(pull_on_f)
                                - (append_row(0, pull) + append_row((slowing - 1) .* pull, 0))';
vector[n_steps + 1] score = reparam_score * append_row(to_vector(features * of_others'), [expected_raw, more_k]')
                            + (slope * reparam_modes)';
vector[n_slow] slow = mdivide_left_tri_low(slow_root, head(score, n_slow)) + segment(point, at_stock, n_slow);
vector[n_fast] fast = fast_scale .* tail(score, n_fast) + tail(point, n_fast);
log_depletion = path + reparam_modes * append_row(mdivide_right_tri_low(slow', slow_root)', fast_scale .* fast);

// Under any prior but the lognormal (kind 1), the path's start gives the initial depletion, and the path then shifts to
// start exactly there.
if (prior_kind[i_initial_depletion] != 1) {
  raw[i_initial_depletion] = start_line[1] + start_line[2] * log_depletion[1];
  value[i_initial_depletion] = from_raw(raw[i_initial_depletion], prior_kind[i_initial_depletion],
                                        prior[i_initial_depletion]);
  log_depletion += log(value[i_initial_depletion]) - log_depletion[1];
}
raw[i_K] = size_of_stock - raw_k_by_level * (mean(log_depletion) - centre_level) - raw_k_by_log_r * others[1];
value[i_K] = from_raw(raw[i_K], prior_kind[i_K], prior[i_K]);

// F yields to the stock.
log_f = reparam_log_f + f_change - informed_modes * (yielding .* (reparam_f_of_stock * (log_depletion - reparam_path)))
        - (log(value[i_K]) - centre_log_k);
log_jacobian += reparam_log_volume + sum(log(f_scale)) + sum(log(fast_scale)) - sum(log(diagonal(slow_root)))
                + skewed_log_slope(head(point, 4), size_skew);
