"""What a family of response distributions must supply, and the safe defaults for the rest."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace

import numpy as np

from gofkit.arrays import Array
from gofkit.errors import GofkitError, listing
from gofkit.models.families.derivatives import Derivatives, Predictors, by_differences, pairs
from gofkit.models.families.links import LINKS
from gofkit.models.families.parameter import Parameter
from gofkit.models.families.supports import SUPPORTS, Support
from gofkit.options import check_choice

# As a share of the change that one row can detect. It balances the error of a central difference
# against rounding.
DIFFERENCE_STEP = 1e-4
ZERO_LINKS = ("logit", "probit", "cloglog", "loglog")


class Family(ABC):
    """A distribution for one response, whose mean follows a link.

    A subclass gives its `name`, `support`, `links` and `parameters`, and four methods:
    `log_kernel`, `variance`, `cdf` and `sample`. Each gets `at`, whose ``others`` holds the
    parameters on the solver's scale, and from which ``self.mean(at)`` is the mean. Pass an instance
    to `fit` as `family`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import special
    >>> import gofkit as gk
    >>> class Weibull(gk.Family):
    ...     name, support = "weibull", gk.Family.supports["positive"]
    ...     parameters = (gk.Family.Parameter("shape"),)
    ...
    ...     def shape_and_scale(self, at):
    ...         shape = np.exp(at.dispersion)
    ...         return shape, self.mean(at) / special.gamma(1 + 1 / shape)
    ...
    ...     def log_kernel(self, y, at):
    ...         shape, scale = self.shape_and_scale(at)
    ...         return np.log(shape / y) + shape * np.log(y / scale) - (y / scale) ** shape
    ...
    ...     def variance(self, at):
    ...         shape, scale = self.shape_and_scale(at)
    ...         return scale**2 * special.gamma(1 + 2 / shape) - self.mean(at) ** 2
    ...
    ...     def cdf(self, y, at):
    ...         shape, scale = self.shape_and_scale(at)
    ...         return -np.expm1(-((y / scale) ** shape))
    ...
    ...     def sample(self, at, rng, size):
    ...         shape, scale = self.shape_and_scale(at)
    ...         return scale * rng.weibull(shape, size)
    >>> model = gk.fit("time ~ log(wbc)", gk.datasets.load("leukemia"), family=Weibull())
    >>> list(model.params.index)
    ['Intercept', 'log(wbc)', 'shape']
    """

    # Here so that a family of your own needs no import but gofkit.
    supports, Parameter = SUPPORTS, Parameter

    name: str
    support: Support
    links: tuple[str, ...] = ("log", "identity", "sqrt", "inverse")  # the first is the default
    parameters: tuple["OtherParameter", ...] = ()

    # A family claims these only if they are true of it.
    is_glm = False  # an exponential family in its mean, so that the score is linear in y
    is_normal = False
    logs_response = False  # the model's response is log(y)
    has_free_scale = False  # a GLM in which a parameter multiplies every variance
    has_saturated_model = False  # so that its `deviance` can test it
    has_sufficient_statistics = False
    weights_are_exposure = False  # the variance of a rate is its mean over its weight
    may_run_off = False  # its likelihood is often greatest in a limit, which is then the fit
    links_with_random_intercept: tuple[str, ...] = ()
    eta_gives_mean = True  # false if `mean` depends on the other parameters too

    # What a report may advise.
    purpose = ""  # a clause that says why one would choose it
    wider: tuple[str, ...] = ()  # families with more variance, or heavier tails
    for_zeros: tuple[str, ...] = ()  # families with a model for the zeros
    without_zeros: tuple[str, ...] = ()  # this family, for counts that cannot be 0
    is_last_resort = False  # so seldom used that it must do far better than the others
    overdispersed: str | None = None  # the family that is this one when its dispersion is 0

    def __init__(self, link: str | None = None) -> None:
        link = self.links[0] if link is None else link
        check_choice("link", link, LINKS)
        if link not in self.links:
            raise GofkitError(
                f"The {self.name} family does not take the {link} link. "
                f"It takes {listing(self.links, most=10)}."
            )
        self.link = LINKS[link]

    def with_zero_link(self, link: str) -> "Family":
        """The same family, with this link from the zeros' terms to their share."""
        check_choice("zero_link", link, ZERO_LINKS)
        changed = copy(self)
        changed.parameters = tuple(
            replace(each, link=link, predictor=f"{link}_zero") if each.option == "zeros" else each
            for each in self.parameters
        )
        return changed

    @property
    def zero_link_option(self) -> dict[str, str]:
        """What `fit` must be told, if that link is not the usual one."""
        link = next((each.link for each in self.parameters if each.option == "zeros"), "logit")
        return {} if link == "logit" else {"zero_link": link}

    @property
    def label(self) -> str:
        """The name in a sentence."""
        return self.name.replace("_", " ")

    @property
    def discrete(self) -> bool:
        return self.support.discrete

    @property
    def has_trials(self) -> bool:
        return self.support.has_trials

    @property
    def has_dispersion(self) -> bool:
        return any(each.option == "dispersion" for each in self.parameters)

    @property
    def has_zero_part(self) -> bool:
        return any(each.option == "zeros" for each in self.parameters)

    @property
    def has_atoms(self) -> bool:
        """Whether single values have a chance above 0."""
        return self.discrete or type(self).cdf_left is not Family.cdf_left

    @property
    def has_plain_residuals(self) -> bool:
        """Whether its `residuals` are the response less its mean."""
        return type(self).residuals is Family.residuals

    @abstractmethod
    def log_kernel(self, y: Array, at: Predictors) -> Array:
        """The log density, less `log_constant`. NaN where `at` is invalid."""

    @abstractmethod
    def variance(self, at: Predictors) -> Array:
        """The variance of the `residuals`."""

    @abstractmethod
    def cdf(self, y: Array, at: Predictors) -> Array:
        """P(Y <= y), for y in the support."""

    @abstractmethod
    def sample(self, at: Predictors, rng: np.random.Generator, size: tuple[int, int]) -> Array:
        """Draw from one fit, a replicate at a time, so that the block size does not matter."""

    def log_constant(self, y: Array, trials: Array) -> Array | float:
        """Any terms of the log density that hold no parameter, and that the solver can skip."""
        return 0.0

    def mean(self, at: Predictors) -> Array:
        """The mean of the response. NaN where it falls outside the support."""
        mean = self.link.mean(at.eta)
        low, high = self.support.range_of_mean
        if high == np.inf and (low == -np.inf or self.link.name == "log"):
            return mean
        return np.where((mean > low) & (mean < high), mean, np.nan)

    def slope(self, at: Predictors) -> Array:
        """The derivative of the mean in eta."""
        return at.trials * self.link.slope(at.eta)

    def residuals(self, y: Array, at: Predictors) -> Array:
        """What the tests of the mean and the variance are built on. Their mean is 0."""
        return y - self.mean(at)

    def sf(self, y: Array, at: Predictors) -> Array:
        """P(Y > y)."""
        return 1 - self.cdf(y, at)

    def cdf_left(self, y: Array, at: Predictors) -> Array:
        """P(Y < y). A continuous family with a pile at some value overrides this."""
        return self.cdf(y, at) - (self.mass(y, at) if self.discrete else 0)

    @np.errstate(all="ignore")
    def mass(self, y: Array | float, at: Predictors) -> Array:
        """P(Y = y)."""
        y = np.atleast_2d(np.asarray(y, dtype=float))
        if self.discrete:
            return np.exp(self.log_kernel(y, at) + self.log_constant(y, at.trials))
        return self.cdf(y, at) - self.cdf_left(y, at)

    def derivatives(self, y: Array, at: Predictors) -> Derivatives:
        """Derivatives in eta and the parameters, as new arrays that the solver may overwrite.

        These are numerical. A family that gives its own is several times as fast.
        """
        detectable = np.sqrt(self.variance(at)) / np.abs(self.slope(at))
        if self.link.name != "identity":
            detectable = np.fmin(detectable, np.maximum(np.abs(at.eta), 1))
        steps = [DIFFERENCE_STEP * detectable, *(np.array(DIFFERENCE_STEP) for _ in at.others)]
        # At the edge of its range a parameter cannot step down, so we start a step inside.
        inward = [np.zeros(())] + [
            np.maximum(DIFFERENCE_STEP - value, 0) * parameter.is_bounded
            for parameter, value in zip(self.parameters, at.others, strict=True)
        ]
        centre = [value + gap for value, gap in zip([at.eta, *at.others], inward, strict=True)]
        scores, informations = by_differences(
            lambda v: self.log_kernel(y, Predictors(v[0], tuple(v[1:]), at.trials)), centre, steps
        )
        scores = list(scores)
        for (a, b), information in zip(pairs(len(scores)), informations, strict=True):
            for score, moved in {(a, b), (b, a)}:
                if inward[moved].any():
                    scores[score] = scores[score] + information * inward[moved]
        return Derivatives(scores, informations)

    def through_link(self, in_mean: Derivatives, eta: Array) -> Derivatives:
        """Turn derivatives in the mean into derivatives in eta."""
        return in_mean.chain(0, self.link.slope(eta), self.link.curvature(eta))

    def from_log_mean(self, in_log_mean: Derivatives, mean: Array, eta: Array) -> Derivatives:
        """Turn derivatives in log(mean) into derivatives in eta, which is usually the same."""
        if self.link.name == "log":
            return in_log_mean
        return self.through_link(in_log_mean.chain(0, 1 / mean, -1 / mean), eta)

    def first_guess(self, y: Array, at: Predictors) -> list[float]:
        """Starting values for the parameters, given a guess at eta. In `at` they are all 0."""
        return [0.1 if each.is_bounded else 0.0 for each in self.parameters]

    def deviance(self, y: Array, at: Predictors) -> Array:
        """Each row's scaled deviance, for families that have a saturated model."""
        raise NotImplementedError

    def sufficient_statistics(self, y: Array, trials: Array) -> list[Array]:
        """Each row's share of the sums that decide the fit when there are no covariates."""
        return [y, np.broadcast_to(trials, y.shape)]

    def from_sufficient_statistics(self, sums: list[Array]) -> Predictors:
        """The maximum likelihood fit with no covariates."""
        return Predictors(self.link.eta(sums[0] / sums[1]))


OtherParameter = Parameter  # within the class, `Parameter` is its attribute
