// Production per unit of stock. `limit` is the depletion below which it is reduced; 0 for none.
vector per_capita(vector log_depletion, real r, real shape, data real limit) {
  vector[rows(log_depletion)] growth = -r / (shape - 1) * expm1((shape - 1) * log_depletion);
  if (limit > 0) {
    return growth .* exp(fmin(log_depletion - log(limit), 0));
  }
  return growth;
}

// Just under the depletion that, with its production, could only just yield `removed`.
// One Newton step on a concave curve cannot overshoot, so no possible state lies below this.
vector least_depletion(vector removed, real r, real shape) {
  int n = rows(removed);
  vector[n] guess = (removed + 1e-12) ./ (1 + fmax(per_capita(log(removed + 1e-12), r, shape, 0), 0));
  vector[n] growth = per_capita(log(guess), r, shape, 0);
  return guess - (guess .* (1 + growth) - removed) ./ (1 + shape * growth - r);
}

// The sums of consecutive groups of `x`, which end at the positions `last`
vector group_sums(vector x, array[] int last) {
  vector[size(last) + 1] running = append_row(0, cumulative_sum(x)[last]);
  return tail(running, size(last)) - head(running, size(last));
}
