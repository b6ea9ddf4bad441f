// Pieces of the production models' change of variables, which measures the states from a regression on the main
// parameters. families/reparameterisation.py fits that to pilot chains. Nothing here is part of a model.
//
// Given the catch, a large stock can have any K but only one depletion, and a small stock any depletion but only one
// K. The sampler therefore moves along their sum, the size: the states follow from it, and K is what is left.

// What the states are regressed on. The hinges flatten out for a large stock, and run straight for a small one.
// `bends` are four places along the size and a width. `others` are log r, log shape, and two of the family's own.
vector reparam_features(real stock_size, vector others, data vector bends) {
  vector[4] below = (head(bends, 4) - stock_size) / bends[5];
  vector[2] small = inv_logit(below[2:3]);
  return append_row(append_row(append_row(1, others), log1p_exp(below)),
                    append_row(small[1] * head(others, 3), small[2] * head(others, 3)));
}

// Draws of size are often long on one side and end abruptly on the other. This map makes the sampler's
// steps shorter on the abrupt side.
vector skewed(vector whitened, real skew) {
  return append_row(whitened[1] + skew * (log_sum_exp(whitened[1], -whitened[1]) - 1), tail(whitened, 3));
}

// The log Jacobian of `skewed`
real skewed_log_slope(vector whitened, real skew) {
  return log1p(skew * tanh(whitened[1]));
}

// Raw SDs, which rise with a slope of 1 up to a knee, and with the peak's lesser slope beyond it
vector with_shoulder(vector moved, data vector knee, data vector peak) {
  return knee + peak .* moved - (1 - peak) / 1.5 .* log1p_exp(-1.5 * moved);
}

// The log Jacobian of `with_shoulder`
real shoulder_log_slope(vector moved, data vector peak) {
  return sum(log(peak + (1 - peak) .* inv_logit(-1.5 * moved)));
}

// Log MSY over K
real log_productivity(real r, real shape) {
  return log(r) - shape * log(shape) / (shape - 1);
}

// Year to year the states scale with the process error, until the indices pin them more closely than it does.
real shock_sd(real sigma_process, real precision) {
  return sigma_process * inv_sqrt(1 + square(sigma_process) * precision);
}

// Over longer spans both the indices and density dependence hold them.
real shock_decay(real sigma_process, real precision, real density_dependence) {
  return log1p(sqrt(square(sigma_process) * precision + square(density_dependence)));
}

// Widen or narrow a few orthonormal directions. The Jacobian is constant.
vector widened(vector raw, matrix directions, vector stretch) {
  return raw + directions * (stretch .* (directions' * raw));
}

// The constant part of the log Jacobian. With it the density has the same integral under every reparameterisation,
// so that the masses of modes which were found under two can be compared.
real affine_log_volume(matrix spread, vector stretch) {
  return log_determinant(spread) + sum(log1p(stretch));
}
