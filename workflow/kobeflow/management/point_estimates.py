"""The Monte Carlo errors of the posterior medians and fractiles that set a scenario's F."""

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.management.projections import Projecting
from kobeflow.study.projections import MEDIAN


def median_replicates(projector: Projecting, values: Array) -> Array:
    """Give the bootstrap replicates of the median of `values`, centred on the median itself."""
    replicates = projector.sample.quantiles(values, 0.5)
    return replicates - np.median(replicates) + np.median(values)


def _log_errors(projector: Projecting, values: Array) -> Array:
    """Give the log of each replicate's median over their centre. Families count by their share of the draws."""
    relative = values.copy()
    for own in projector.family_paths.values():
        relative[own] /= np.median(values[own])
    logs = np.log(projector.sample.quantiles(relative, 0.5))
    return logs - np.median(logs)


def target_errors(projector: Projecting, on_current_f: bool) -> Array:
    """Give each bootstrap replicate's log error in the F that aims at Fmsy.

    That is the error of the median Fmsy. Where a multiplier acts on each path's own F, as `on_current_f` allows, it
    comes from the error of the median F/Fmsy instead.
    """
    errors = _log_errors(projector, projector.fmsy)
    walking = projector.keeps_own_f
    if not (on_current_f and walking.any()):
        return errors
    current = np.concatenate([part.current_f.mean(projector.n_interim) for part in projector.parts])
    relative = current / projector.fmsy
    for own in projector.family_paths.values():
        if (own & walking).any():
            relative[own] /= np.median(relative[own & walking])
    # The other paths only hold their places in the batches, half on each side of the median.
    relative[~walking] = np.resize([relative[walking].min(), relative[walking].max()], (~walking).sum())
    logs = np.log(projector.sample.quantiles(relative, 0.5))
    # The multiplier divides by the median F/Fmsy, so that error enters with a minus sign.
    walking_share = walking.mean()
    return (1 - walking_share) * errors - walking_share * (logs - np.median(logs))


def rule_errors(projector: Projecting) -> Array:
    """Give each bootstrap replicate's log error in the ICES rule's F, apart from what comes of the stock's size."""
    errors = target_errors(projector, on_current_f=True)
    fractile = projector.spec.ices.f_fmsy_fractile
    if fractile == MEDIAN:
        return errors
    ratios = projector.f_fmsy_at_fmsy()
    logs = np.log(projector.sample.quantiles(ratios, MEDIAN) / projector.sample.quantiles(ratios, 1 - fractile))
    return errors + logs - np.median(logs)


def starting_statuses(projector: Projecting) -> Array:
    """Give each path's B/Bmsy as the measure starts."""
    return projector.starting_statuses()


def starting_status(projector: Projecting) -> tuple[float, Array]:
    """Give the median B/Bmsy as the measure starts, and its bootstrap replicates."""
    status = starting_statuses(projector)
    replicates = projector.sample.quantiles(status, 0.5)
    median = float(np.median(status))
    return median, replicates * median / np.median(replicates)


def status_read(projector: Projecting) -> tuple[float, Array]:
    """Give the fractile of B/Bmsy that the ICES rule first reads, and its bootstrap replicates."""
    status = starting_statuses(projector)
    replicates = projector.sample.quantiles(status, projector.spec.ices.b_bmsy_fractile)
    read = projector.stock_caution * float(np.median(status))
    return read, replicates * read / np.median(replicates)
