if (n_states > 0) {
  // The log Jacobian from the shocks to log depletion, and then that of bending the last two margins
  target += log_volume + n_states * log(shock_sd(sigma_process, precision))
            + sum(log_margin) - sum(tail(log_depletion, n_states));
  target += stretched_log_slope(margin_bound - tail(base_state, 2), 0);
} else {
  // With no process error, that of moving K above its cliff
  target += log_volume + cliff_log_slope;
}
