"""The methods paragraph, and the works that it cites."""

from typing import TYPE_CHECKING

from gofkit.display import format_pvalue
from gofkit.models import Model

if TYPE_CHECKING:
    from gofkit.report.report import Report

DESCRIPTIONS = {
    "grouped": "the generalized Hosmer-Lemeshow statistic (Surjanovic et al., 2024)",
    "cumulative": "the largest cumulative residual (Su and Wei, 1991; Stute and Zhu, 2002)",
    "curvature": "a score test for curvature in each continuous covariate",
    "link": "a score test of the link (Pregibon, 1980)",
    "interactions": "a joint score test for pairwise interactions",
    "dispersion": "the Pearson dispersion (two-sided)",
    "spread": "studentized Breusch-Pagan statistics (Breusch and Pagan, 1979; Koenker, 1981)",
    "zeros": "the excess of observed over expected zeros",
    "edf": "the Anderson-Darling statistic (Anderson and Darling, 1954)",
    "moments": "the skewness and kurtosis of quantile residuals (two-sided; Dunn and Smyth, 1996)",
    "mardia": "multivariate skewness and kurtosis (Mardia, 1970)",
    "exact": "the in-and-out-of-sample statistic (Presnell and Boos, 2004)",
    "asymptotic": "the asymptotic in-and-out-of-sample statistic (Presnell and Boos, 2004)",
}
PROPER_NAMES = {
    "poisson": "Poisson",
    "inverse_gaussian": "inverse Gaussian",
    "beta_binomial": "beta-binomial",
    "heckman_willis": "Heckman-Willis",
}
REFERENCES = {
    "Anderson and Darling, 1954": "Anderson, T. W. and Darling, D. A. (1954). A test of goodness "
    "of fit. Journal of the American Statistical Association 49, 765-769.",
    "Breusch and Pagan, 1979": "Breusch, T. S. and Pagan, A. R. (1979). A simple test for "
    "heteroscedasticity and random coefficient variation. Econometrica 47, 1287-1294.",
    "Dunn and Smyth, 1996": "Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. "
    "Journal of Computational and Graphical Statistics 5, 236-244.",
    "Koenker, 1981": "Koenker, R. (1981). A note on studentizing a test for heteroscedasticity. "
    "Journal of Econometrics 17, 107-112.",
    "Mardia, 1970": "Mardia, K. V. (1970). Measures of multivariate skewness and kurtosis with "
    "applications. Biometrika 57, 519-530.",
    "Pregibon, 1980": "Pregibon, D. (1980). Goodness of link tests for generalized linear models. "
    "Applied Statistics 29, 15-24.",
    "Presnell and Boos, 2004": "Presnell, B. and Boos, D. D. (2004). The IOS test for model "
    "misspecification. Journal of the American Statistical Association 99, 216-227.",
    "Stute and Zhu, 2002": "Stute, W. and Zhu, L.-X. (2002). Model checks for generalized linear "
    "models. Scandinavian Journal of Statistics 29, 535-545.",
    "Su and Wei, 1991": "Su, J. Q. and Wei, L. J. (1991). A lack-of-fit test for the mean function "
    "in a generalized linear model. Journal of the American Statistical Association 86, 420-426.",
    "Surjanovic et al., 2024": "Surjanovic, N., Lockhart, R. A. and Loughin, T. M. (2024). A "
    "generalized Hosmer-Lemeshow goodness-of-fit test for a family of generalized linear models. "
    "TEST 33, 589-608.",
    "Westfall and Young, 1993": "Westfall, P. H. and Young, S. S. (1993). Resampling-Based "
    "Multiple Testing. Wiley, New York.",
}


def methods_paragraph(report: "Report") -> str:
    model, table = report.model, report.table
    tests = [test for aspect in report.aspects for test in aspect.tests if test.name in table.index]
    *others, last = dict.fromkeys(DESCRIPTIONS[test.method] for test in tests)
    statistics = "; ".join([*others, f"and {last}"]) if others else last
    lost = len(model.dropped)
    dropped = f", after dropping {lost:,} with missing values" * bool(lost)
    failed = f" ({report.n_failed:,} refits failed and were left out)" * bool(report.n_failed)
    return (
        f"We fitted by maximum likelihood the {in_words(model)}, "
        f"to {model.nobs:,} observations{dropped}. We assessed its fit with gofkit "
        f"{report.versions['gofkit']}, using {len(table)} statistic{'s' * (len(table) > 1)}: "
        f"{statistics}. Each was computed on the data and on the same {report.n_resamples:,} "
        f"responses simulated from the fitted model (seed {report.seed}), with the model refitted "
        f"to each{failed}. The p-values were adjusted for multiple testing by the step-down "
        "minimum-p method (Westfall and Young, 1993). The overall p-value was "
        f"{format_pvalue(report.pvalue)}."
    )


def family_in_words(model: Model) -> str:
    return PROPER_NAMES.get(model.family_name, model.family_name.replace("_", " "))


def in_words(model: Model) -> str:
    return model.title.replace(model.family_name, family_in_words(model), 1)


def references(paragraph: str) -> list[str]:
    return [reference for citation, reference in REFERENCES.items() if citation in paragraph]
