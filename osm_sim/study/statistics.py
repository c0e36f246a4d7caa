"""Means over seeds with their intervals, and fitted slopes."""

from typing import Any

import numpy as np

from .._arrays import Floats


def spread(samples: Floats) -> Any:
    """The standard deviation along the first axis; NaN for one sample."""
    return samples.std(axis=0, ddof=1) if len(samples) > 1 else np.full(samples.shape[1:], np.nan)[()]


def margin(samples: Floats) -> Any:
    """Half the width of Student's 95% interval for the mean along the first axis."""
    from scipy.special import stdtrit

    return stdtrit(max(len(samples) - 1, 1), 0.975) * spread(samples) / np.sqrt(len(samples))


def log_slope(sizes: Floats, values: Floats) -> float:
    """The least-squares exponent of values ∝ sizes^slope, over the positive values; NaN if under two are."""
    kept = values > 0
    return float(np.polyfit(np.log(sizes[kept]), np.log(values[kept]), 1)[0]) if kept.sum() > 1 else np.nan
