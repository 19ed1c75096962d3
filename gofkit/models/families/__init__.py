"""The families of response distributions. To add one, put its file here: nothing else lists it.

base, parameter, supports, links   what a family declares
derivatives                        what its methods take, and what the solver needs of them
counting, rising                   sums that the families of counts share
"""

import inspect
import pkgutil
from importlib import import_module

from gofkit.errors import GofkitError
from gofkit.models.families.base import Family
from gofkit.models.families.derivatives import Derivatives, Predictors
from gofkit.models.families.supports import SUPPORTS
from gofkit.options import check_choice

__all__ = ["Derivatives", "Family", "Predictors"]

MULTIVARIATE = "multivariate_normal"

# What other software calls them. These are offered in the error, not accepted.
OTHER_NAMES = {
    **dict.fromkeys(["gaussian", "linear", "ols"], "normal"),
    **dict.fromkeys(["logistic", "bernoulli"], "binomial"),
    **dict.fromkeys(["nb", "negbin", "nbinom2", "quasipoisson"], "negative_binomial"),
    **dict.fromkeys(["t", "student"], "student_t"),
    "quasibinomial": "beta_binomial",
    "zip": "zero_inflated_poisson",
    "zinb": "zero_inflated_negative_binomial",
    "hurdle": "hurdle_poisson",
}


def _families_in_this_folder() -> dict[str, type[Family]]:
    """By kind of response, and within a kind the simplest first."""
    modules = [import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    classes = {
        each for module in modules for _, each in inspect.getmembers(module, inspect.isclass)
    }
    found = [each for each in classes if issubclass(each, Family) and "name" in vars(each)]
    kinds = [type(support) for support in SUPPORTS.values()]

    def place(family: type[Family]) -> tuple[int, bool, int, str]:
        kind = kinds.index(type(family.support)) if type(family.support) in kinds else len(kinds)
        return kind, family.may_run_off, len(family.parameters), family.name

    return {family.name: family for family in sorted(found, key=place)}


FAMILIES = _families_in_this_folder()


def find_family(family: str | Family | type[Family], link: str | None = None) -> Family:
    """The family with the named link, or else with its own."""
    if isinstance(family, Family):
        return family if link in (None, family.link.name) else type(family)(link)
    if isinstance(family, type) and issubclass(family, Family):
        return family(link)
    if (meant := OTHER_NAMES.get(str(family).lower())) is not None:
        raise GofkitError(f"family={family!r} is not known. Did you mean {meant!r}?")
    check_choice("family", family, [*FAMILIES, MULTIVARIATE])
    return FAMILIES[family](link)
