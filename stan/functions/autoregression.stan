// y[t] = exp(-decay) * y[t - 1] + shock[t]. The map from `shock` to y has a Jacobian of 1.
// A cumulative sum differentiates several times faster than a loop; blocks keep its weights finite.
vector accumulate(vector shock, real decay) {
  int n = rows(shock);
  int block = min(n, 100);
  vector[block] weight = exp(decay * linspaced_vector(block, 1, block));
  vector[n] y;
  y[1:block] = cumulative_sum(shock[1:block] .* weight) ./ weight;
  for (b in 1:((n - 1) %/% block)) {
    int first = b * block + 1;
    int last = min(n, first + block - 1);
    y[first:last] = (y[first - 1] + cumulative_sum(shock[first:last] .* weight[1:(last - first + 1)]))
                    ./ weight[1:(last - first + 1)];
  }
  return y;
}
