// The equations of Ducharme-Barth (2025), transcribed year by year with no tuning. It shares nothing with stan/.
data {
  int n_years;
  vector[n_years - 1] reported_catch;
  real catch_sd;
  int n_obs;
  array[n_obs] int obs_year;
  vector[n_obs] index;
  vector[n_obs] se;
  array[4] vector[2] log_prior;  // K, r, shape, process error
  real sigma_f_scale;
  real sigma_obs_scale;
  int status_year;  // 0 for no prior on depletion
  vector[2] status_prior;
}
parameters {
  vector[4] z;
  real<lower=0> z_sigma_f;
  real<lower=0> z_sigma_obs;
  vector[n_years] z_process;
  vector<lower=0>[n_years - 1] z_f;
}
transformed parameters {
  real K = exp(log_prior[1, 1] + log_prior[1, 2] * z[1]);
  real r = exp(log_prior[2, 1] + log_prior[2, 2] * z[2]);
  real shape = exp(log_prior[3, 1] + log_prior[3, 2] * z[3]);
  real sigma_process = exp(log_prior[4, 1] + log_prior[4, 2] * z[4]);
  real sigma_f = sigma_f_scale * z_sigma_f;
  real sigma_obs_add = sigma_obs_scale * z_sigma_obs;
  vector[n_years] x;
  vector[n_years - 1] predicted_catch;
  {
    real at_msy = pow(shape, -1 / (shape - 1));
    x[1] = exp(sigma_process * z_process[1] - square(sigma_process) / 2);
    for (t in 1:(n_years - 1)) {
      real production;
      if (x[t] <= at_msy) {
        production = r * x[t] * (1 - x[t] / (2 * at_msy));
      } else {
        production = r * x[t] / 2 * shape / (shape - 1) * (1 - pow(x[t], shape - 1));
      }
      real grown = (x[t] + production) * exp(sigma_process * z_process[t + 1] - square(sigma_process) / 2);
      x[t + 1] = grown * exp(-sigma_f * z_f[t]);
      predicted_catch[t] = K * (grown - x[t + 1]);
    }
  }
  real depletion = x[n_years];
}
model {
  vector[n_obs] sd = se / mean(se) * (mean(se) + sigma_obs_add);
  vector[n_obs] weight = inv_square(sd);
  real log_q = (n_obs / 2.0 + dot_product(weight, log(index ./ x[obs_year]))) / sum(weight);
  z ~ std_normal();
  z_sigma_f ~ std_normal();
  z_sigma_obs ~ std_normal();
  z_process ~ std_normal();
  z_f ~ std_normal();
  reported_catch ~ lognormal(log(predicted_catch) - square(catch_sd) / 2, catch_sd);
  index ~ lognormal(log_q + log(x[obs_year]) - square(sd) / 2, sd);
  if (status_year > 0) {
    target += lognormal_lpdf(x[status_year] | status_prior[1], status_prior[2]);
  }
}
