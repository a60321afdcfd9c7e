"""Maximum likelihood for the Weibull law, by Newton's method on the shape alone."""

import math

import numpy as np

from driveward_plugins.estimators.lifetime.laws import Weibull
from driveward_plugins.estimators.lifetime.sample import Sample, SampleError

_SHAPES = (0.02, 500.0)


def fit_weibull(sample: Sample) -> Weibull:
    """With `d` failures at `t` and `A(k) = Σ exit^k - Σ entry^k`, the best `scale^k` is `A(k)/d`.

    What is left, `d·ln(k/A(k)) + k·Σ ln t`, is concave in the shape `k`, with late entry too.
    """
    unit = float(sample.exit.max())
    late = sample.entry[sample.entry > 0]
    logs = np.log(np.concatenate([sample.exit, late]) / unit)
    signs = np.concatenate([np.ones(len(sample)), -np.ones(len(late))])
    mean_log = float(np.log(sample.failure_times / unit).mean())

    shape, (low, high) = 1.0, _SHAPES
    for _ in range(100):
        powers = signs * np.exp(shape * logs)
        total = float(powers.sum())
        powers *= logs
        first, second = float(powers.sum()) / total, float((powers * logs).sum()) / total
        slope = 1 / shape + mean_log - first
        step = slope / max(1 / shape**2 + second - first**2, 1e-12)
        if abs(step) < 1e-9 * shape:
            return Weibull(shape, unit * (total / sample.failures) ** (1 / shape))
        low, high = (shape, high) if slope > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else math.sqrt(low * high)
        if high - low < 1e-9 * shape:
            break
    direction = "grows without end" if shape > 1 else "falls to zero"
    raise SampleError(f"does not converge: its shape {direction}; it needs more failures")
