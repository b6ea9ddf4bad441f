"""From users' files and public sources to the observations that models are fitted to."""
