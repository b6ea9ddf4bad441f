// The first part of the change of variables: every parameter but K and the initial depletion, which follow from the
// stock's path. The whole map is one to one, and `log_jacobian` is its Jacobian, so its constants and its data affect
// speed only. families/continuous_time/coordinates.py is its inverse.
vector[n_parameters] point = append_row(
  append_row(append_row(append_row(leading, raw_regimes), append_row(raw_season, raw_drift)), raw_q),
  append_row(raw_f, raw_stock));
if (preconditioner_rank > 0) {
  point = preconditioned(point, preconditioner_measure, preconditioner_move);
}
real size_of_stock = size_centre + size_spread * skewed(head(point, 4), size_skew)[1];
vector[n_priors - 4] moved_sds = point[(i_sigma_process - 1):(n_priors - 1)];
raw[i_r:i_shape] = point[i_r:i_shape];
raw[i_sigma_process:n_priors] = reparam_ties * with_shoulder(moved_sds, reparam_knee, reparam_peak);
log_jacobian = shoulder_log_slope(moved_sds, reparam_peak);
for (i in i_r:n_priors) {
  if (i != i_initial_depletion) {
    value[i] = from_raw(raw[i], prior_kind[i], prior[i]);
  }
}
regime_raw[1] = raw[i_r];
regime_r[1] = value[i_r];
for (i in 2:n_regimes) {
  regime_raw[i] = point[at_regimes + i - 2];
  regime_r[i] = from_raw(regime_raw[i], prior_kind[i_r], prior[i_r]);
}
if (prior_on_fmsy) {
  regime_r = value[i_shape] * regime_r;
  value[i_r] = regime_r[1];
}
