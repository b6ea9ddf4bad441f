"""One model and one peel, through the search for modes and the convergence gate."""
