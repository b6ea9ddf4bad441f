"""The proper priors that stand where SPiCT's are flat, or so nearly flat that they cannot be sampled.

They know nothing of the stock but the size of its catch. None may be centred on SPiCT's estimates, for that would use
the data twice. Those on r, the shape and the SDs of the process and of effort are narrower than the rest, for the
sampler diverges where the stock's dynamics are both strong and nearly exact.
"""

WIDE_PRIORS = {
    # The key in `priors`: its median, and its log SD
    "r": (0.3, 1.0),
    "K": (8.0, 2.0),  # times the largest yearly catch
    "initial_depletion": (0.5, 1.5),
    "sigma_process": (0.25, 1.0),
    "sigma_f": (0.3, 2.0),
    "sigma_catch": (0.1, 2.0),
    "sigma_obs": (0.2, 2.0),
    "sigma_effort": (0.2, 1.0),
    "sigma_productivity": (0.1, 1.0),
    "outlier_excess": (14.0, 0.7),
}
OUTLIER_SHARE = {"a": 2, "b": 38}  # a beta, whose mean is SPiCT's starting value
WIDEST_SHAPE = 0.5  # the log SD of an estimated shape
