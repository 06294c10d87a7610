"""Between d and r for a stated change in a continuous predictor, `contrast`, in its SDs."""

import numpy as np

from commensura.arrays import Floats
from commensura.formulas._elementwise import elementwise


@elementwise
def r_from_experiment(d: Floats, contrast: Floats) -> Floats:
    """The correlation implied by a controlled experiment (Pustejovsky 2014, eq. 4)."""
    return d / np.sqrt(d**2 + contrast**2)


@elementwise
def r_from_experiment_variance(d: Floats, d_variance: Floats, contrast: Floats) -> Floats:
    """The variance of that correlation (Pustejovsky 2014, eq. 15); on z it gives eq. 16."""
    return contrast**4 / (d**2 + contrast**2) ** 3 * d_variance


@elementwise
def d_from_r(r: Floats, contrast: Floats) -> Floats:
    """d for a change of Δ/s_x SDs in the exposure (Mathur & VanderWeele 2020, supplement §1)."""
    return r * contrast / np.sqrt(1 - r**2)


@elementwise
def d_from_r_variance(
    d: Floats, z_variance: Floats, contrast: Floats, n_sd_x: Floats | float = np.inf
) -> Floats:
    """The variance of that d (Mathur & VanderWeele 2020, supplement §2), defined at r = 0 too.

    `z_variance` is 1/(n − 3) for a Pearson correlation. `n_sd_x` is the size of the sample that
    gave s_x; leave it out when the contrast is a constant.
    """
    return (contrast**2 + d**2) * z_variance + d**2 / (2 * (n_sd_x - 1))
