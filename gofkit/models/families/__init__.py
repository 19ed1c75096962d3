"""The families of response distributions. To add one, write its file and list it here."""

from gofkit.errors import GofkitError, listing
from gofkit.models.families.base import Derivatives, Family, Predictors
from gofkit.models.families.beta_binomial import BetaBinomial
from gofkit.models.families.binomial import Binomial
from gofkit.models.families.exponential import Exponential
from gofkit.models.families.gamma import Gamma
from gofkit.models.families.heckman_willis import HeckmanWillis
from gofkit.models.families.inverse_gaussian import InverseGaussian
from gofkit.models.families.links import LINKS
from gofkit.models.families.negative_binomial import NegativeBinomial
from gofkit.models.families.normal import Lognormal, Normal
from gofkit.models.families.poisson import Poisson
from gofkit.options import check_choice

__all__ = ["Derivatives", "Family", "Predictors"]

FAMILIES: dict[str, type[Family]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "exponential": Exponential,
    "gamma": Gamma,
    "inverse_gaussian": InverseGaussian,
    "poisson": Poisson,
    "negative_binomial": NegativeBinomial,
    "binomial": Binomial,
    "beta_binomial": BetaBinomial,
    "heckman_willis": HeckmanWillis,
}
MULTIVARIATE = "multivariate_normal"

# What other software calls them. These are offered in the error, not accepted.
OTHER_NAMES = {
    "gaussian": "normal",
    "linear": "normal",
    "ols": "normal",
    "logistic": "binomial",
    "bernoulli": "binomial",
    "nb": "negative_binomial",
    "negbin": "negative_binomial",
}


def find_family(name: str, link: str | None = None) -> Family:
    """The named family with the named link, or with its default link."""
    if str(name).lower() in OTHER_NAMES:
        raise GofkitError(
            f"family={name!r} is not known. Did you mean {OTHER_NAMES[name.lower()]!r}?"
        )
    check_choice("family", name, [*FAMILIES, MULTIVARIATE])
    family = FAMILIES[name]
    link = family.links[0] if link is None else link
    check_choice("link", link, LINKS)
    if link not in family.links:
        raise GofkitError(
            f"The {name} family does not take the {link} link. "
            f"It takes {listing(family.links, most=10)}."
        )
    return family(LINKS[link])
