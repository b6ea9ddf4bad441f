// y[t] = persistence * y[t - 1] + shock[t]. The map from `shock` to y has a Jacobian of 1.
vector accumulate(vector shock, real persistence) {
  int n = rows(shock);
  vector[n] y;
  y[1] = shock[1];
  for (t in 2:n) {
    y[t] = persistence * y[t - 1] + shock[t];
  }
  return y;
}
