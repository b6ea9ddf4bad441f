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

// The same for the size's excess over its peak: smooth steps at the `bends`, each a place and a width
vector size_features(real excess, data matrix bends, vector x) {
  vector[7] steps = inv_logit((excess - bends[ : , 1]) ./ bends[ : , 2]);
  vector[4] with_first = [steps[2], steps[4] * x[1], steps[6], excess]' * x[1];
  return append_row(append_row(append_row(excess, steps), with_first), append_row(steps[3] * x, steps[5] * x));
}
