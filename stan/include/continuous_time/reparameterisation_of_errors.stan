// The last part of the change of variables. So far each SD of the data has had a floor, so the paths miss the indices
// and the catches by too much. Here each error is shrunk to its true SD, exactly, however near 0 that is.
// families/continuous_time/floors.py has the floors, and shrinkage.py undoes these steps.

// The stock moves towards the indices, at each step that they pin.
if (n_pinned > 0) {
  vector[n_obs] miss = first_log_ratio - log_q[obs_q];
  vector[n_pinned] pinned = reparam_pins * obs_precision;
  vector[n_pinned] loosely_pinned = reparam_pins * floored_precision;
  vector[n_pinned] index_shrinkage = sqrt(loosely_pinned ./ pinned);
  vector[n_pinned] to_index = (reparam_pins * (obs_precision .* miss)) ./ pinned
                              - index_shrinkage .* (reparam_pins * (floored_precision .* miss)) ./ loosely_pinned;
  log_depletion += reparam_pin_moves * to_index;
  log_jacobian += sum(log(index_shrinkage));
}

// F moves towards each catch, by one factor through its period. The stock does the rest, at the steps that are free.
vector[n_steps] log_rate = log_f + head(log_depletion, n_steps);
if (n_season > 0) {
  log_rate += season_basis * season;
}
vector[n_steps] rate = exp(log_rate + log(h * value[i_K]));
vector[n_catches] free_share = period_sums(rate .* reparam_free, catch_first, catch_after) ./ observed_catch;
vector[n_catches] held_share = period_sums(rate .* held_steps, catch_first, catch_after) ./ observed_catch;
real f_shrinkage = sqrt(catch_variance[2] / catch_variance[3]);
real stock_shrinkage = sqrt(catch_variance[1] / catch_variance[2]);
vector[n_catches] more_f = (f_shrinkage - 1) * log(free_share + held_share);
vector[n_catches] share_left = fmax(1 - held_share .* exp(more_f), reparam_least_free_share);
vector[n_catches] more_stock = (1 - stock_shrinkage) * (log(share_left ./ free_share) - more_f);
log_f += append_row(0, more_f)[reparam_step_catch];
log_depletion += append_row(append_row(0, more_stock)[reparam_step_catch] .* reparam_free, 0);
log_jacobian += n_catches * log(f_shrinkage * stock_shrinkage);

// Under a lognormal prior (kind 1), the initial depletion is wherever the path now starts.
if (prior_kind[i_initial_depletion] == 1) {
  raw[i_initial_depletion] = start_line[1] + start_line[2] * log_depletion[1];
  value[i_initial_depletion] = exp(log_depletion[1]);
}
