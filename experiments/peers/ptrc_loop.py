"""One replicate of the PTRC study with SciPy alone."""

import math

import numpy as np
from scipy import integrate, optimize, special

from srjax.base.arrays import Floats


def draw(total: float, scale: float, end: float, rng: np.random.Generator) -> Floats:
    """Failure times, by inverse transform."""
    reach = -math.expm1(-(end**2) / (2 * scale**2))
    shares = rng.uniform(size=rng.poisson(total * reach)) * reach
    return np.sort(scale * np.sqrt(-2 * np.log1p(-shares)))


def estimates(times: Floats, end: float) -> list[tuple[float, float]]:
    """(total, scale) by the MLE, the restricted Bayes estimate and the unrestricted one."""
    m, squares = times.size, float(times @ times)

    def seen(log_scale: float) -> float:
        return -math.expm1(-(end**2) / 2 * math.exp(-2 * log_scale))

    def profile(log_scale: float) -> float:
        shape = -2 * m * log_scale - squares / 2 * math.exp(-2 * log_scale)
        return shape - m * math.log(seen(log_scale))

    guess = math.log(squares / (2 * m)) / 2
    best = optimize.minimize_scalar(lambda s: -profile(s), bracket=(guess - 0.1, guess + 0.1)).x
    found, top = [(m / seen(best), math.exp(best))], profile(best)

    def integral(floor: float, total_power: int, scale_power: int) -> float:
        def integrand(s: float) -> float:
            above = special.gammaincc(m + total_power, floor * seen(s)) if floor else 1.0
            weight = math.exp(profile(s) - top + scale_power * s)
            return weight * above * (m / seen(s)) ** total_power

        return integrate.quad(integrand, best - 3, math.log(end), points=[best], epsrel=1e-6)[0]

    for floor in (m, 0):
        mass = integral(floor, 0, 0)
        found.append((integral(floor, 1, 0) / mass, integral(floor, 0, 1) / mass))
    return found
