// Priors are data: a kind and four numbers, written by families/stan_priors.py.
//
//   kind              p[1]        p[2]    p[3]   p[4]
//   0 fixed           value
//   1 lognormal       log median  log SD
//   2 half-normal     scale
//   3 uniform         lower       upper
//   4 beta            a           b       lower  upper
//   5 inverse gamma   shape       scale
//   6 normal on atanh mean        SD
//   7 gamma           shape       rate    lower
//   8 gamma on log    shape       rate
//
// The sampler moves an unconstrained `raw` value for each parameter. To give `raw` the density `raw_log_prior` is to
// give the parameter, `from_raw`, its stated prior.

// The parameter that an unconstrained `raw` stands for. Where the quantile function is cheap,
// `raw` is standard normal under the prior, which spares the sampler a long tail beside a steep edge.
real from_raw(real raw, int kind, vector p) {
  if (kind == 0) {
    return p[1];
  } else if (kind == 1) {
    return exp(p[1] + p[2] * raw);
  } else if (kind == 2) {
    return -p[1] * inv_Phi(0.5 * Phi(-raw));
  } else if (kind == 3) {
    return p[1] + (p[2] - p[1]) * Phi(raw);
  } else if (kind == 4) {
    return p[3] + (p[4] - p[3]) * inv_logit(raw);
  } else if (kind == 6) {
    return tanh(p[1] + p[2] * raw);
  } else if (kind == 7) {
    return p[3] + exp(raw);
  } else if (kind == 8) {
    return exp(exp(raw));
  }
  return exp(raw);
}

// Log prior density of `raw`, Jacobian included, up to a constant.
real raw_log_prior(real raw, int kind, vector p) {
  if (kind == 4) {
    return p[1] * log_inv_logit(raw) + p[2] * log1m_inv_logit(raw);
  } else if (kind == 5) {
    return -p[1] * raw - p[2] * exp(-raw);
  } else if (kind == 7) {
    return (p[1] - 1) * log(p[3] + exp(raw)) - p[2] * exp(raw) + raw;
  } else if (kind == 8) {
    return p[1] * raw - p[2] * exp(raw);
  }
  return -0.5 * square(raw);
}

// Log prior density of a parameter's logarithm, for the unbounded kinds 1, 2 and 5.
real log_scale_log_prior(real log_value, int kind, vector p) {
  if (kind == 1) {
    return -0.5 * square((log_value - p[1]) / p[2]);
  } else if (kind == 2) {
    return log_value - 0.5 * square(exp(log_value) / p[1]);
  }
  return raw_log_prior(log_value, kind, p);
}
