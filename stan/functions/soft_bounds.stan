// Soft bounds. Needs priors.stan.

// `raw` itself well below `bound`, and barely rising above it, so that the sampler meets a slope and not a wall.
real stretched(real raw, real bound) {
  return raw - 0.97 * log1p_exp(2 * (raw - bound)) / 2;
}

real stretched_log_slope(real raw, real bound) {
  return log1m(0.97 * inv_logit(2 * (raw - bound)));
}

// A standard deviation whose prior is stated on it (power 1) or on its square (power 2).
// A vague inverse gamma leaves the bound to do the work, so that kind is stretched.
real bounded_sd(real raw, int kind, vector p, int power, real bound) {
  if (kind == 5) {
    return exp(stretched(raw, log(bound)));
  }
  return pow(from_raw(raw, kind, p), 1.0 / power);
}

real bounded_sd_log_prior(real raw, real value, int kind, vector p, int power, real bound) {
  real penalty = kind == 0 ? 0 : -500 * square(fmax(log(value / bound), 0));
  if (kind == 5) {
    return raw_log_prior(power * log(value), kind, p) + stretched_log_slope(raw, log(bound)) + penalty;
  }
  return raw_log_prior(raw, kind, p) + penalty;
}
