"""Every number that Presnell and Boos work out on data that can be had, from their section 3.

A label is a test's name for its statistic, or that name and " p-value". Of Table 5's nine sets of
litters only HS1 can be downloaded.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from gofkit import datasets
from gofkit.checks.deviance import deviance_test
from gofkit.checks.edf import edf_test
from gofkit.checks.ios import ios_test
from gofkit.checks.mardia import mardia_test
from gofkit.checks.overdispersion import overdispersion_test
from gofkit.checks.pearson import pearson_test
from gofkit.models import Model, fit
from gofkit.results import Result
from gofkit.studies.published import Example, Published

RESAMPLES = 3999
LEUKEMIA = "time ~ log(wbc) * ag"
BUNDLED = ("hurricanes", "leukemia", "free_throws", "beetles")
TESTS: dict[str, Callable[..., Result]] = {
    "IOS": ios_test,
    "IOS_A": partial(ios_test, method="asymptotic"),
    "Anderson-Darling": edf_test,
    "Kolmogorov-Smirnov": partial(edf_test, statistic="ks"),
    "skewness": partial(mardia_test, statistic="skewness"),
    "kurtosis": mardia_test,
    "deviance": deviance_test,
    "deviance chi-squared": partial(deviance_test, method="chi2"),
    "Pearson": pearson_test,
    "likelihood ratio": overdispersion_test,
}
Numbers = Mapping[str, Any]  # each a string of printed digits, or a Published
Extras = Callable[[Model, dict[str, Any]], dict[str, float]]


def example(
    data: str,
    formula: str,
    name: str,
    published: Numbers,
    *,
    rows: str | None = None,
    extras: Extras | None = None,
    n_resamples: int = RESAMPLES,
    slow: bool = False,
    **options: Any,
) -> Example:
    """Fit one model and run the tests that `published` names. `extras` gives any other numbers."""

    def compute(rng: np.random.Generator) -> dict[str, float]:
        table = datasets.load(data)
        model = fit(formula, table.query(rows) if rows else table, **options)
        results = {
            test: run(model, n_resamples=n_resamples, rng=rng)
            for test, run in TESTS.items()
            if test in published or f"{test} p-value" in published
        }
        found = {test: result.statistic for test, result in results.items()}
        found |= {f"{test} p-value": result.pvalue for test, result in results.items()}
        return found | (extras(model, results) if extras else {})

    dataset = None if data in BUNDLED else data
    return Example(name, compute, published, n_resamples=n_resamples, dataset=dataset, slow=slow)


def simulated(value: str, resamples: int = 4000) -> Published:
    """A bootstrap p-value, with the paper's number of resamples."""
    return Published(value, n_simulations=resamples)


def one_digit_off(value: str) -> Published:
    """A figure that differs from ours by 1 in its last digit."""
    note = (
        "The last digit differs by 1, and we do not know why. Cutting digits off would give some "
        "of these, but the paper rounds its other figures. An optimiser's stopping rule is "
        "another guess, which we have not tested."
    )
    return Published(value, note=note, explained=False)


def ios(statistic: Published | str, pvalue: str, resamples: int = 4000) -> dict[str, Any]:
    """The two numbers that nearly every example has."""
    return {"IOS": statistic, "IOS p-value": simulated(pvalue, resamples)}


def pvalues(printed: Mapping[str, str]) -> dict[str, Any]:
    """The bootstrap p-values of several tests."""
    return {f"{test} p-value": simulated(value) for test, value in printed.items()}


def _rainfall_terms(model: Model, results: dict[str, Any]) -> dict[str, float]:
    terms = zip(model.response, results["IOS"].contributions, strict=True)
    return {"shape": model.params["shape"]} | {f"term of {y:.2f}": term for y, term in terms}


def _board_terms(model: Model, results: dict[str, Any]) -> dict[str, float]:
    return {f"term of board {row + 1}": term for row, term in results["IOS"].contributions.items()}


def _shooting_average(model: Model, results: dict[str, Any]) -> dict[str, float]:
    return {"chance of success": special.expit(model.params["Intercept"])}


def _null_tail(model: Model, results: dict[str, Any]) -> dict[str, float]:
    null = results["IOS"].null_distribution
    return {f"share of null above {cut}": np.mean(null > cut) for cut in (3.2, 4.0, 4.9)}


def _wald_tests(rng: np.random.Generator) -> dict[str, float]:
    """As R prints them: t tests, with the gamma's dispersion from the Pearson residuals."""
    from statsmodels.formula.api import glm, ols
    from statsmodels.genmod.families import Gamma, links

    data = datasets.load("leukemia").eval("x = log(wbc)")
    fits = {
        "gamma": glm("time ~ x * ag", data, family=Gamma(links.Log())).fit(use_t=True),
        "lognormal": ols("np.log(time) ~ x * ag", data).fit(),
    }
    terms = {"interaction": "x:ag", "AG-negative slope": "x"}
    return {f"{f}, {t}": fits[f].pvalues[term] for f in fits for t, term in terms.items()}


def _equal_death_rates(rng: np.random.Generator) -> dict[str, float]:
    totals = datasets.load("boric_acid").query("dose < 0.4").groupby("dose").sum()
    model = fit("dead ~ 1", totals, family="binomial", trials="litter_size")
    result = pearson_test(model, method="chi2")
    return {"Pearson": result.statistic, "Pearson p-value": result.pvalue}


hurricanes = partial(example, "hurricanes", "precipitation ~ 1", family="gamma")
leukemia = partial(example, "leukemia", LEUKEMIA)
drill = partial(example, "drill", "advance ~ flow + speed + mud")
boards = partial(example, "board_stiffness", "x1 + x2 + x3 + x4 ~ 1", family="multivariate_normal")
throws = partial(example, "free_throws", "made ~ 1", family="binomial", trials="attempted")
beetles = partial(example, "beetles", "killed ~ log_dose", family="binomial", trials="exposed")
crabs = partial(example, "horseshoe_crabs", "satellites ~ width", slow=True)
boric = partial(example, "boric_acid", "dead ~ 1", family="binomial", trials="litter_size")

LEUKEMIA_IOS = Published(
    "15.74",
    note="Refitting row by row with statsmodels gives our value too. The lognormal IOS and the "
    "Wald tests agree with the paper, so the data seem to be the same. We know of no cause.",
    explained=False,
)
HS1_IOS_A = Published(
    "2.92",
    note="The public copy has 523 litters, and the paper's has 524. The missing one is unknown, "
    "but adding a common litter (12 implants, none dead) gives both 3.03 and 2.92.",
)
WALD = {
    "gamma, interaction": ".25",
    "gamma, AG-negative slope": ".48",
    "lognormal, interaction": ".08",
    "lognormal, AG-negative slope": ".34",
}
TOTALS = (
    "Ours is from the table of dead against live embryos. The table of dead against all embryos "
    "gives the printed figures (2.617 and .270). The conclusion is the same."
)
TABLE_6: dict[float, tuple[str, str, Published | str]] = {
    0.0: (".188", ".205", one_digit_off(".443")),
    0.1: (".479", ".493", "1.000"),
    0.2: (".074", ".127", ".310"),
    0.4: (".000", ".000", ".000"),
}

EXAMPLES = [
    hurricanes(
        "Hurricanes, gamma",
        ios("3.60", ".028")
        | {"IOS_A": "2.84", "Anderson-Darling": one_digit_off(".789"), "Kolmogorov-Smirnov": ".116"}
        | pvalues({"IOS_A": ".022", "Anderson-Darling": ".044", "Kolmogorov-Smirnov": ".274"})
        | {"term of 31.00": "1.73", "term of 0.67": "0.49", "term of 22.22": "0.45"}
        | {"term of 0.80": "0.38", "shape": "2.187"},
        extras=_rainfall_terms,
    ),
    hurricanes(
        "Hurricanes without the largest, gamma",
        pvalues({"IOS": ".061", "IOS_A": ".053", "Anderson-Darling": ".164"}),
        rows="precipitation < 31",
    ),
    leukemia("Leukemia, gamma", ios(LEUKEMIA_IOS, ".031", 3990), family="gamma", slow=True),
    leukemia("Leukemia, lognormal", ios("7.29", ".22"), family="lognormal"),
    Example(
        "Leukemia, Wald p-values",
        _wald_tests,
        {label: Published(p, variant="t test, by statsmodels") for label, p in WALD.items()},
    ),
    drill("Drill, lognormal", ios("8.32", ".67"), family="lognormal"),
    drill("Drill, gamma", ios(one_digit_off("8.37"), ".64"), family="gamma"),
    boards(
        "Boards, multivariate normal",
        ios("30.7", ".002")
        | {"skewness": "7.54", "kurtosis": "30.42"}
        | pvalues({"skewness": ".008", "kurtosis": ".001"})
        | {"term of board 9": "5.1", "term of board 16": "13.5"},
        extras=_board_terms,
    ),
    boards(
        "Boards without 9 and 16, multivariate normal",
        ios("27.2", ".006") | pvalues({"skewness": ".004", "kurtosis": ".006"}),
        rows="index not in [8, 15]",
    ),
    throws(
        "Free throws, binomial",
        ios("1.29", ".206") | {"chance of success": ".456"},
        extras=_shooting_average,
    ),
    throws(
        "Free throws, score test",
        {"Pearson p-value": simulated(".028", 100_000)},
        n_resamples=99_999,
    ),
    beetles(
        "Beetles, complementary log-log",
        ios("1.45", ".71") | {"deviance": "3.5", "deviance chi-squared p-value": ".74"},
        link="cloglog",
    ),
    beetles(
        "Beetles, logit",
        ios("4.07", ".136")
        | {"deviance": "11.1", "deviance chi-squared p-value": ".085"}
        | pvalues({"deviance": ".111"}),
    ),
    crabs(
        "Crabs, Poisson",
        ios("5.55", "0")
        | {"share of null above 3.2": simulated(".01")}
        | {"share of null above 4.0": simulated(".00125")}
        | {"share of null above 4.9": simulated("0")},
        family="poisson",
        extras=_null_tail,
    ),
    crabs(
        "Crabs, negative binomial", ios(one_digit_off("2.66"), ".91"), family="negative_binomial"
    ),
    example(
        "litters_hs1",
        "dead ~ 1",
        "Table 5, HS1, beta-binomial",
        ios("3.03", ".000", 400) | {"IOS_A": HS1_IOS_A} | pvalues({"IOS_A": ".000"}),
        family="beta_binomial",
        trials="litter_size",
        slow=True,
    ),
    example(
        "boric_acid",
        "dead ~ dose",
        "Boric acid, Heckman-Willis",
        ios("6.34", ".043", 400) | {"IOS_A": "5.19"} | pvalues({"IOS_A": ".027"}),
        family="heckman_willis",
        trials="litter_size",
        slow=True,
    ),
    *(
        boric(
            f"Table 6, dose {dose}, binomial",
            pvalues({"IOS": exact, "Pearson": score}) | {"likelihood ratio p-value": ratio},
            rows=f"dose == {dose}",
        )
        for dose, (exact, score, ratio) in TABLE_6.items()
    ),
    boric(
        "Boric acid, dose 0.4, beta-binomial",
        ios(one_digit_off("4.46"), ".013", 400),
        rows="dose == 0.4",
        family="beta_binomial",
        slow=True,
    ),
    boric(
        "Boric acid, three lowest doses, binomial",
        ios("1.20", ".13")
        | pvalues({"Pearson": ".19"})
        | {"likelihood ratio": "1.21", "likelihood ratio p-value": ".27"},
        rows="dose < 0.4",
    ),
    Example(
        "Boric acid, three lowest doses, equal death rates",
        _equal_death_rates,
        {
            "Pearson": Published("2.62", note=TOTALS),
            "Pearson p-value": Published(".27", note=TOTALS),
        },
        dataset="boric_acid",
    ),
]
