// States measured from a pilot run's guide, which families/guide.py makes. Needs autoregression.stan.

// What the states are regressed on
vector guide_features(real K, real r, real shape, real extra, real mean_catch) {
  return [1, log(K / mean_catch), log(r), log(shape), extra, mean_catch / K, mean_catch / (r * K)]';
}

// Year to year the states scale with the process error, until the indices pin them more closely than it does.
real shock_sd(real sigma_process, real precision) {
  return sigma_process * inv_sqrt(1 + square(sigma_process) * precision);
}

// Over longer spans both the indices and density dependence hold them.
real shock_decay(real sigma_process, real precision, real density_dependence) {
  return log1p(sqrt(square(sigma_process) * precision + square(density_dependence)));
}

// Widen a few orthonormal directions. The Jacobian is constant.
vector widened(vector raw, matrix directions, vector stretch) {
  return raw + directions * (stretch .* (directions' * raw));
}
