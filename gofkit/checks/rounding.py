"""A continuous response that was rounded. Its ties are no fault of the model's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gofkit.arrays import Array
from gofkit.models import Model, RegressionModel

FEWEST_VALUES = 5  # fewer are categories, and not measurements
COARSEST = 1.5  # standard deviations
Scale = tuple[Callable[[Array], Array], Callable[[Array], Array]]
# From the model's response to what may have been recorded, and back: y, log(y), sqrt(y) and 1 / y.
SCALES: tuple[Scale, ...] = (
    (np.positive, np.positive),
    (np.exp, np.log),
    (np.square, np.sqrt),
    (np.reciprocal, np.reciprocal),
)


@dataclass(frozen=True, eq=False)
class Rounding:
    """Call it on simulated responses, to record them as the data were."""

    model: Model
    step: float
    origin: float
    scale: Scale

    @np.errstate(all="ignore")
    def __call__(self, responses: Array) -> Array:
        (to_recorded, back), fits = self.scale, self.model.fits
        if isinstance(self.model, RegressionModel):
            # Sheppard's correction: the fitted variance has the rounding's in it already.
            kept = np.fmax(1 - self.coarseness() ** 2 / 12, 0.5)
            responses = fits.mean + (responses - fits.mean) * np.sqrt(kept)
        steps = np.round((to_recorded(responses) - self.origin) / self.step)
        rounded = back(self.origin + self.step * steps)
        low, high = fits.regression.family.support.range_of_mean
        return np.where((rounded > low) & (rounded < high), rounded, responses)

    @np.errstate(all="ignore")
    def coarseness(self) -> Array:
        """The step at each row's mean, in standard deviations."""
        (to_recorded, back), fits = self.scale, self.model.fits
        centre = to_recorded(fits.mean)
        width = np.abs(back(centre + self.step / 2) - back(centre - self.step / 2))
        return width / np.sqrt(fits.variance)

    @property
    def note(self) -> str:
        return (
            f"The response is rounded to steps of {self.step:.6g}, and has only "
            f"{len(np.unique(self.model.response)):,} distinct values. The simulated responses "
            "were rounded alike, so that the ties do not count against the model."
        )


@np.errstate(all="ignore")
def find_rounding(model: Model) -> Rounding | None:
    """Only where most rows are tied with another: finer rounding does no harm."""
    if model.independent is None or model.independent.family.has_atoms:
        return None
    values = np.unique(model.response)
    if not FEWEST_VALUES <= len(values) <= model.nobs / 2:
        return None
    for scale in SCALES:
        recorded = np.sort(scale[0](values))
        if step := _common_step(recorded):
            rounding = Rounding(model, step, recorded[0], scale)
            coarseness = np.nan_to_num(rounding.coarseness(), nan=np.inf)
            return rounding if np.median(coarseness) <= COARSEST else None
    return None


def _common_step(values: Array) -> float | None:
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-9 * np.abs(values).max()]  # 0.1 + 0.2 and 0.3 are one value
    if not gaps.size or not np.isfinite(values).all():
        return None
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.abs(multiples - multiples.round()).max() < 1e-3 else None
