// The change of variables of a stock with no process error. Nothing here is part of a model.
//
// Such a stock is fished out if K is below a value that the catch and the other parameters set, and a depleted stock's
// K lies just above that cliff. The sampler therefore moves K's quantile among the values above it.

// Just under the least K with which depletion stays above `lowest`, through all but the last of these catches.
//
// A tangent to x + P(x) lies above that concave curve. A stock that follows rising tangents therefore does at least as
// well as the real one, and its least K, which has a closed form, is no larger. Each step takes the tangents along the
// path of the step before. That is Newton's method, and it cannot overshoot however few steps are taken.
real least_k(vector true_catch, real r, real shape, real initial_depletion, real lowest) {
  int n = rows(true_catch) - 1;
  vector[n] taken = head(true_catch, n);
  vector[n] slope = rep_vector(1, n);  // as at Bmsy
  real least = 0;
  for (newton_step in 1:8) {
    // Under a large shape, rounding can take a slope past the curve's steepest. The floor only raises that tangent.
    vector[n] log_touching = (log1p(fmax((1 - slope) * ((shape - 1) / r), 1e-12 - 1)) - log(shape)) / (shape - 1);
    vector[n] growth = exp(cumulative_sum(log(slope)));
    // Each later year's depletion is unfished - lost / K.
    vector[n] unfished = growth .* (initial_depletion + cumulative_sum(r * exp(shape * log_touching) ./ growth));
    vector[n] lost = growth .* cumulative_sum(taken ./ growth);
    least = fmax(max(lost ./ (unfished - lowest)), 1e-100);
    vector[n] log_path = log(fmax(append_row(initial_depletion, head(unfished - lost / least, n - 1)), lowest));
    slope = fmax(1 - r - r * shape / (shape - 1) * expm1((shape - 1) * log_path), 0.1);
  }
  return least;
}

// The raw value that stands for K, which is kept inside the support of its prior. It inverts `from_raw`.
real raw_of_k(real K, int kind, vector p) {
  if (kind == 1) {
    return (log(K) - p[1]) / p[2];
  } else if (kind == 2) {
    return -inv_Phi(fmin(fmax(2 * Phi(-K / p[1]), 1e-15), 1 - 1e-15));
  } else if (kind == 3) {
    return inv_Phi(fmin(fmax((K - p[1]) / (p[2] - p[1]), 1e-15), 1 - 1e-15));
  } else if (kind == 4) {
    return logit(fmin(fmax((K - p[3]) / (p[4] - p[3]), 1e-15), 1 - 1e-15));
  }
  return log(K);
}

// Move a standard normal value to the same quantile of the part of that distribution which is above `edge`.
real above_edge(real value, real edge) {
  return -inv_Phi(Phi(-edge) * Phi(-value));
}

// The log Jacobian of `above_edge`, which gave `moved`
real above_edge_log_slope(real value, real edge, real moved) {
  return log(Phi(-edge)) + 0.5 * (square(moved) - square(value));
}
