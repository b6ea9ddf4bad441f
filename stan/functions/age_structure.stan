vector weight_at(vector age, real Linf, real k, data vector growth) {
  // `growth` is t0, and the coefficient and exponent of weight at length.
  return growth[2] * exp(growth[3] * log(Linf * (1 - exp(-k * (age - growth[1])))));
}

// An unfished stock's numbers per recruit
vector unfished_numbers(real M, data vector ages) {
  int n = rows(ages);
  vector[n] numbers = exp(-M * (ages - 1));
  numbers[n] = numbers[n] / (1 - exp(-M));
  return numbers;
}

// Recruits over R0, from spawning biomass over its unfished level
real relative_recruits(real depletion, real alpha, real log_alpha, int ricker) {
  if (ricker) {
    return depletion * exp(log_alpha * (1 - depletion));
  }
  return alpha * depletion / (1 + (alpha - 1) * depletion);
}

// What the guide predicts from: a cubic in each of `x`, and the product of each with the first
vector cubic_features(vector x) {
  vector[rows(x)] squared = square(x);
  return append_row(append_row(append_row(1, x), append_row(squared, squared .* x)), x[1] * tail(x, rows(x) - 1));
}

// The same for the log of R0 over its likeliest value. Depletion follows the reciprocal of R0.
vector size_features(real excess, vector x) {
  real z = expm1(-excess);
  return append_row([excess, z, square(z), z * square(z), square(z) * x[1], z * square(x[1])]', z * x);
}
