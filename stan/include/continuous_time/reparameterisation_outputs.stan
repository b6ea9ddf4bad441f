// What the change of variables and the search for modes keep of each draw
vector[n_statistics] summary_statistics;
real log_jacobian;
