"""Where the first pilot chains start, and the coordinates of a stock with no process error."""

from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.families.pella_tomlinson.stock import PellaTomlinsonStock
from kobeflow.families.reparameterisation import plain_reparameterisation, whitening
from kobeflow.families.stan_priors import to_raw, typical_value
from kobeflow.renamed import keep_old_names

_LOWEST_SHARE = 0.3  # of its initial depletion, which a stock that holds up stays above
_LEAST_MARGIN = 0.05  # of depletion over the catch


def first_reparameterisation(
    priors: list[Distribution], catch: Array, n_exact: int, on_fmsy: bool = False
) -> dict[str, Any]:
    """Centre the sampler on a stock that could have yielded the catch.

    `priors` are of K, r (or if `on_fmsy`, Fmsy), the shape and the initial depletion.
    """
    plausible = (8 * catch.max(), 0.15 if on_fmsy else 0.3, 2, 0.9)
    K, rate, shape, initial = map(typical_value, priors, plausible)
    r = rate * shape if on_fmsy else rate

    # Run ever larger stocks through the catch, as far as the prior allows, and take the first that holds up.
    largest = max(float(priors[0].quantile(0.9999)), K)
    sizes = np.minimum(K * 1.2 ** np.arange(40), largest)
    stock = PellaTomlinsonStock(sizes, np.array(r), np.array(shape), np.array(0))
    paths, _ = stock.run(np.full(len(sizes), initial), np.tile(catch, (len(sizes), 1)), np.zeros((1, len(catch))))
    first_to_hold = int(np.searchsorted(paths.min(axis=1), _LOWEST_SHARE * min(initial, 1)))
    chosen = min(first_to_hold, len(sizes) - 1)

    centre = [to_raw(prior, value) for prior, value in zip(priors, (sizes[chosen], rate, shape, initial), strict=True)]
    margins = np.maximum(paths[chosen] - catch / sizes[chosen], _LEAST_MARGIN)
    return plain_reparameterisation(centre, np.log(margins)[n_exact:])


def with_size_for_k(draws: dict[str, Array]) -> Array:
    """Give the main parameters' raw values as the sampler has them, before K is moved above its cliff."""
    return np.column_stack([draws["raw_size"], draws["raw"][:, 1:]])


def reparameterisation_without_states(draws: dict[str, Array]) -> dict[str, Any]:
    """Whiten the main parameters of a stock with no process error. stan/functions/least_k.stan does the rest."""
    bulk = ~draws.get("in_tail", np.zeros(len(draws["raw"]), bool))
    return plain_reparameterisation(np.zeros(4), np.zeros(0)) | whitening(with_size_for_k(draws)[bulk])


keep_old_names(__name__)
