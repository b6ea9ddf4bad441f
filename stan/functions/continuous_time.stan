// The terms of the continuous-time model

// The sum of `x` over each period, which holds the steps from `first` up to but not including `after`
vector period_sums(vector x, array[] int first, array[] int after) {
  vector[rows(x) + 1] running = append_row(0, cumulative_sum(x));
  return running[after] - running[first];
}

// The log of what each observation measures. An index measures biomass, and effort measures F over its period.
vector log_measured(vector log_biomass, vector log_f, data matrix season_basis, vector season, data real h,
                    array[] int index_step, array[] int effort_first, array[] int effort_after) {
  if (size(effort_first) == 0) {
    return log_biomass[index_step];
  }
  vector[rows(log_f)] F = exp(rows(season) > 0 ? log_f + season_basis * season : log_f);
  return append_row(log_biomass[index_step], log(h * period_sums(F, effort_first, effort_after)));
}

// Of errors that are in units of their SD, less the normal's constant.
// A share of those that are `robust` (1, not 0) come from a normal that is `width` times as wide.
vector robust_log_density(vector error, data vector robust, real share, real width) {
  vector[rows(error)] half_square = 0.5 * square(error);
  vector[rows(error)] excess = (1 - inv_square(width)) * half_square + logit(share) - log(width);
  return robust .* (log1m(share) + log1p_exp(excess)) - half_square;
}
