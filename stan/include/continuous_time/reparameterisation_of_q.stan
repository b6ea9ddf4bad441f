// The third part of the change of variables: each log q is measured from its mean and in its SD, given the rest.
// Without outliers it is then independent of the rest.
vector[n_obs] first_log_ratio;
vector[n_obs] obs_precision;
vector[n_obs] floored_precision;
if (n_obs > 0) {
  first_log_ratio = log_observed - log_measured(log(value[i_K]) + log_depletion, log_f, season_basis, season, h,
                                                index_step, effort_first, effort_after);
  obs_precision = trusted_weight .* square(inverse_sd);
  floored_precision = obs_precision .* series_kept[reparam_obs_series];
  vector[n_q] q_weight = q_members * floored_precision + q_precision;
  log_q = (q_members * (floored_precision .* first_log_ratio) + q_precision .* q_log_median) ./ q_weight
          + segment(point, at_q, n_q) .* inv_sqrt(q_weight);
  log_jacobian -= 0.5 * sum(log(q_weight));
}
