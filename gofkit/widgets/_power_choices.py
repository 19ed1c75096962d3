"""What the power lab offers: every source's scenarios, and the tests in their quick forms."""

from functools import partial

from gofkit.checks.bootstrap_gof import bootstrap_gof_test
from gofkit.checks.bootstrap_pearson import bootstrap_pearson_test
from gofkit.checks.breusch_pagan import breusch_pagan_test
from gofkit.checks.deviance import deviance_test
from gofkit.checks.edf import edf_test
from gofkit.checks.hosmer_lemeshow import hosmer_lemeshow_test
from gofkit.checks.information_matrix import information_matrix_test
from gofkit.checks.ios import ios_test
from gofkit.checks.overdispersion import overdispersion_test
from gofkit.checks.pearson import pearson_test
from gofkit.checks.stute_zhu import stute_zhu_test
from gofkit.checks.su_wei import su_wei_test
from gofkit.checks.white import white_test
from gofkit.studies import catalogue
from gofkit.studies.runner import Test


def quick(test: Test, **options: str) -> Test:
    # Few resamples cost a little power and no size. With 99, each of a histogram's 20 bars can
    # hold five possible p-values, so a calibrated test gives level bars.
    return partial(test, n_resamples=99, **options)


TESTS: dict[str, Test] = {
    "Hosmer-Lemeshow": hosmer_lemeshow_test,
    "Naive Hosmer-Lemeshow": partial(hosmer_lemeshow_test, method="naive"),
    "Su-Wei": quick(su_wei_test),
    "Stute-Zhu": stute_zhu_test,
    "Bootstrap Pearson": bootstrap_pearson_test,
    "Plug-in Pearson": partial(bootstrap_pearson_test, method="plugin"),
    "Asymptotic IOS": quick(ios_test, method="asymptotic"),
    "Anderson-Darling": quick(edf_test),
    "Pearson residuals": quick(pearson_test),
    "Deviance": quick(deviance_test),
    "Overdispersion": overdispersion_test,
    "Var[GOF] percentile": partial(bootstrap_gof_test, n_resamples=399),
    "Var[GOF] Monte Carlo": quick(bootstrap_gof_test, method="monte_carlo"),
    "Information matrix": quick(information_matrix_test),
    "White": white_test,
    "Breusch-Pagan": breusch_pagan_test,
}


def scenario_captions() -> dict[str, str]:
    """From captions such as ``"Yin: linear square"`` to the names of the scenarios."""
    captions = {}
    for source in catalogue.SOURCES:
        author = source.split("_")[0].title()
        for name in catalogue.declared("SCENARIOS", [source]):
            captions[f"{author}:{name.removeprefix(source).replace('_', ' ')}"] = name
    return captions
