// Beverton-Holt or Ricker recruitment, with independent or AR(1) lognormal errors whose mean is 1
// (Brodziak and Piner 2010). See docs/stock-recruit.md.
//
//   Beverton-Holt  R = slope S / (1 + dependence S)
//   Ricker         R = slope S exp(-dependence S)
//   errors         on log R, normal with SD sigma; if correlated, a stationary AR(1) with coefficient phi
//
// Spawning biomass and recruits arrive divided by their geometric means, so nothing depends on their units.
//
// With `informed`, a stated prior on steepness takes the place of the uniform one on Beverton-Holt's steepness, or on
// Ricker's log slope. The other priors stay as they are, and are independent of it.
functions {
  #include functions/priors.stan

  // Log density of steepness, up to a constant. Truncation changes only that constant.
  real steepness_log_prior(real steepness, int kind, vector p) {
    if (kind == 3) {
      return 0;
    } else if (kind == 4) {
      return (p[1] - 1) * log(steepness - p[3]) + (p[2] - 1) * log(p[4] - steepness);
    }
    real log_steepness = log(steepness);
    return log_scale_log_prior(log_steepness, kind, p) - log_steepness;
  }
}
data {
  int<lower=2> n;
  vector<lower=0>[n] spawning;
  vector[n] log_recruits;
  vector<lower=1>[n - 1] gap;  // years since the previous pair
  int<lower=0, upper=1> ricker;
  int<lower=0, upper=1> correlated;
  real<lower=0> unfished_per_recruit;
  real<lower=0> most_spawning;  // bounds the unfished stock of Beverton-Holt, and the peak of Ricker
  int<lower=0, upper=1> informed;
  int<lower=0, upper=1> prior_of_ricker;  // whether the prior is of Ricker's steepness, or of Beverton-Holt's
  array[1] int prior_kind;
  array[1] vector[4] prior;
  real<lower=0> least_steepness;
  real<lower=0> steepness_span;  // from the least to the greatest, or 0 where there is no greatest
}
transformed data {
  int i_steepness = 1;  // its place in `prior`
  vector[n - 1] odd;  // 1 where the gap is odd, so that a negative phi keeps its sign across it
  for (i in 1:(n - 1)) {
    odd[i] = fmod(gap[i], 2);
  }
  int has_gaps = max(gap) > 1;
  real bend = 0.1;  // how near its bound Ricker's dependence stops following the level
}
parameters {
  real<lower=0, upper=1> raw_shape;
  real raw_level;
  real<lower=0.0001, upper=4> sigma;
  vector<lower=-1, upper=1>[correlated] phi;
}
transformed parameters {
  // `raw_level` is log recruitment at the mean spawning biomass, which the data fix whatever the curve's shape.
  real dependence;
  real log_slope;
  real log_jacobian;
  real log_prior = 0;
  vector[n] expected;
  if (informed) {
    // Steepness comes first, for its prior may be narrow or bounded. The level then bends away from `raw_level`
    // where that would take the stock past `most_spawning`.
    real stated;
    if (steepness_span > 0) {
      stated = least_steepness + steepness_span * raw_shape;
      log_jacobian = 0;
    } else {
      stated = least_steepness + raw_shape / (1 - raw_shape);
      log_jacobian = -2 * log1m(raw_shape);
    }
    log_prior = steepness_log_prior(stated, prior_kind[i_steepness], prior[i_steepness]);
    // Lifetime reproductive rate
    real log_alpha = prior_of_ricker ? 1.25 * log(5 * stated) : log(4 * stated) - log1m(stated);
    log_slope = log_alpha - log(unfished_per_recruit);
    if (ricker) {
      real excess = (log_slope - raw_level - inv(most_spawning)) / bend;
      dependence = inv(most_spawning) + bend * log1p_exp(excess);
      expected = log_slope + log(spawning) - dependence * spawning;
      // Uniform on the dependence
      log_jacobian += log_inv_logit(excess);
    } else {
      real log_excess = log_slope - raw_level;
      dependence = expm1(log_alpha) / most_spawning + exp(log_excess);
      expected = log_slope + log(spawning) - log1p(dependence * spawning);
      // Uniform on log R0, which at a given steepness is a constant less the log of the dependence
      log_jacobian += log_excess - log(dependence);
    }
  } else if (ricker) {
    dependence = inv(most_spawning) + raw_shape / (1 - raw_shape);
    log_slope = raw_level + dependence;
    expected = log_slope + log(spawning) - dependence * spawning;
    // Uniform on the dependence and the log slope
    log_jacobian = -2 * log1m(raw_shape);
  } else {
    // Lifetime reproductive rate, between the least that the bounds allow at this level and infinity
    real level = exp(raw_level) * unfished_per_recruit;
    real room = level < 1 ? 1 : fmax(most_spawning - level, 0) / (level * (most_spawning - 1));
    real least_h = inv(1 + 4 * room);
    real steepness = least_h + (1 - least_h) * raw_shape;
    real alpha = 4 * steepness / (1 - steepness);
    dependence = alpha / level - 1;
    log_slope = log(alpha / unfished_per_recruit);
    expected = log_slope + log(spawning) - log1p(dependence * spawning);
    // Uniform on steepness and log R0
    log_jacobian = log1m(least_h) + log1p(inv(dependence));
  }

  real log_likelihood;
  if (correlated) {
    real variance = square(sigma) / (1 - square(phi[1]));
    vector[n] centred = log_recruits - expected + variance / 2;
    vector[n - 1] carry = rep_vector(phi[1], n - 1);
    if (has_gaps) {
      // phi^gap, written with no branch on the sign of phi
      carry = exp(0.5 * (gap - odd) * log(square(phi[1]))) .* (odd * phi[1] + 1 - odd);
    }
    log_likelihood = normal_lpdf(centred[1] | 0, sqrt(variance))
                     + normal_lpdf(tail(centred, n - 1) | carry .* head(centred, n - 1),
                                   sqrt(variance * (1 - square(carry))));
  } else {
    log_likelihood = normal_lpdf(log_recruits | expected - square(sigma) / 2, sigma);
  }
}
model {
  // Every other prior is uniform, and adds only the Jacobian of the curve's parameters.
  target += log_likelihood + log_jacobian + log_prior;
}
