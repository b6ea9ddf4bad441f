// The linear model from which both paths are measured, which families/continuous_time/reparameterisation.py makes.
// Any values give the same posterior. A score is the gradient of the linear model's log density, at the linearisation
// point. Each precision and score is given in parts, which the program weights by the parameters' values.
real reparam_log_volume;
real<lower=0> mean_catch;  // for the summary statistics

// For the process's SD and each parameter after it: its shoulder, and how its prior ties it to the earlier ones
vector[n_priors - 4] reparam_knee;
vector<lower=0, upper=1>[n_priors - 4] reparam_peak;
matrix[n_priors - 4, n_priors - 4] reparam_ties;

// How much each series, and each observation, counts in the linear model
int<lower=0> n_series;
array[n_series] int<lower=1, upper=n_sds + 1> series_sd;
vector<lower=0>[n_series] reparam_series_weight;
vector<lower=0>[n_obs] reparam_obs_weight;

// The floors on the variances, and the steps that move to make up for them. A place of 1 means none.
vector<lower=0>[n_series] reparam_series_floor;  // over the process variance
vector<lower=0>[2] reparam_catch_floors;  // over the process variance, and over that of F
array[n_obs] int<lower=1, upper=n_series> reparam_obs_series;
int<lower=0> n_pinned;
matrix[n_pinned, n_obs] reparam_pins;  // 1 where the observation is at that step
matrix[n_steps + 1, n_pinned] reparam_pin_moves;  // 1 at its own step, and 0 at the other pinned ones
array[n_steps] int<lower=1, upper=n_catches + 1> reparam_step_catch;
vector<lower=0, upper=1>[n_steps] reparam_free;  // 1 where the stock moves towards the catch
real<lower=0> reparam_least_free_share;  // of a catch, where the other steps would take nearly all of it

// The linearisation point, and how the path moves with the main parameters
vector[2] reparam_centre;  // the mean of log depletion, which is the level; and log K
vector[4] reparam_others;  // the logs of r, the shape, and the SDs of the process and of F
vector[3] reparam_shear;  // how raw K falls with the level and with log r; and how log K falls with the level
vector[3] reparam_size;  // its centre, spread and skew
vector[5] reparam_bends;
vector[n_steps + 1] reparam_path;
matrix[n_steps + 1, 15] reparam_moves;  // from that path, by feature
vector[n_steps] reparam_log_f;
vector[n_season] reparam_season;

// The path of F, in its eigenmodes
matrix[n_steps, n_steps] reparam_f_modes;  // the first `n_catches` are those that the catches inform
matrix[n_steps, 2] reparam_f_precision;  // from the walk, and from the effort
matrix[n_steps, 2 + n_season] reparam_f_score;
vector[n_catches] reparam_catch_precision;
matrix[n_catches, 2 + n_season] reparam_catch_score;
matrix[n_catches, n_steps + 1] reparam_f_of_stock;  // the amounts of those modes that would change the catch alike

// The path of the stock, in its eigenmodes
matrix[n_steps + 1, n_steps + 1] reparam_modes;
int<lower=1, upper=n_steps> n_slow;  // the first modes, which are too closely coupled to be taken one by one
matrix[n_slow * n_slow, 7 + n_series + n_catches] reparam_slow_precision;
matrix[n_steps + 1 - n_slow, 7 + n_series + n_catches] reparam_precision;
matrix[n_steps + 1, 15 * (1 + n_series) + 2] reparam_score;  // of the priors and the indices
