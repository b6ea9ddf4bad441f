// What the search for modes tells them apart by
vector[n_statistics] summary_statistics = rep_vector(0, n_statistics);
if (n_years > 0) {
  // With no process error, any constant can stand for its SD, which has no logarithm.
  summary_statistics = summary_statistics_of(log(r * K / mean_catch) + log_depletion[n_years], log_depletion, r,
                                             n_states > 0 ? sigma_process : 1.0, index_sigma);
}
