// What the sampler moves. The four reparameterisation_of_ files turn these into the model's quantities.
vector[n_priors - 1] leading;  // the size, and the raw value of every other prior but that of initial depletion
vector[n_regimes - 1] raw_regimes;
vector[n_season] raw_season;
vector[n_drifts] raw_drift;
vector[n_q] raw_q;
vector[n_steps] raw_f;
vector[n_steps + 1] raw_stock;
