"""Does my regression model fit, and what do I do if it does not?"""

import importlib
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "errors": "GofkitError GofkitWarning NotApplicable",
    "results": "Result",
    "models": "fit custom_model Model",
    "datasets.read": "read_table",
    "checks.ios": "ios_test",
    "checks.edf": "edf_test",
    "checks.deviance": "deviance_test",
    "checks.pearson": "pearson_test",
    "checks.mardia": "mardia_test",
    "checks.overdispersion": "overdispersion_test",
    "checks.hosmer_lemeshow": "hosmer_lemeshow_test",
    "checks.su_wei": "su_wei_test",
    "checks.stute_zhu": "stute_zhu_test",
    "checks.bootstrap_pearson": "bootstrap_pearson_test",
    "checks.bootstrap_gof": "bootstrap_gof_test gof_variance",
    "checks.breusch_pagan": "breusch_pagan_test",
    "checks.white": "white_test",
    "checks.information_matrix": "information_matrix_test",
    "checks.lack_of_fit": "lack_of_fit_test",
    "checks.influence": "influence",
    "robust.sandwich": "covariance",
    "robust.inference": "coefficient_table wald_test",
    "robust.bootstrap": "bootstrap",
    "robust.permutation": "permutation_test",
    "robust.bootstrap_f": "bootstrap_f_test",
    "robust.huber": "huber",
    "robust.gls": "gls",
    "studies": "power_study",
    "report": "check Report",
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "plots", "studies", "widgets", "course"):
        return importlib.import_module(f"gofkit.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"gofkit.{home}"), name)
    raise AttributeError(f"module 'gofkit' has no attribute {name!r}")
