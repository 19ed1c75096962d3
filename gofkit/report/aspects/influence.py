"""Does the fit rest on a few rows? The IOS test, exact where that is quick."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.ios import CONTRIBUTIONS, observed_contributions
from gofkit.errors import GofkitError, listing, name_rows
from gofkit.models import Fits, Model, RegressionModel
from gofkit.models.families import MULTIVARIATE
from gofkit.report.advice import Adviser, robust_kind
from gofkit.report.aspects.base import Aspect, Evidence, Test, most_responsible
from gofkit.report.finding import Effect, Finding, Remedy, Sketch, grade, rounded

NAMES = {"exact": "IOS", "asymptotic": "IOS (asymptotic)"}
DOMINANT_SHARE = 0.4
CLEARLY_MORE = 1.25  # a curve can bend to reach one wild row, and gain as much as dropping it does


class Influence(Aspect):
    name = "influence"
    title = "influential rows"
    needs_regression = False

    def choose(self) -> None:
        model = self.any_model
        for method in ["exact"] * _exact_is_quick(model) + ["asymptotic"]:
            try:
                self.contributions = observed_contributions(model, method)
            except GofkitError as error:
                self.not_run[NAMES[method]] = str(error).split(". ")[0].rstrip(".") + "."
                continue
            self.method = method
            self.tests.append(Test(NAMES[method], method))
            return

    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        return {NAMES[self.method]: CONTRIBUTIONS[self.method](fits).sum(axis=1)}

    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        model, name = self.any_model, NAMES[self.method]
        shares = self.contributions / self.contributions.sum()
        worst, rows = most_responsible(model, shares)
        culprits = worst[shares[worst] >= max(shares[worst[0]] / 3, min(0.1, shares[worst[0]]))]
        share = shares[culprits].sum()
        is_cause = bool(share >= DOMINANT_SHARE and share > 10 * len(culprits) / model.nobs)
        is_cause |= bool(shares[worst[0]] >= DOMINANT_SHARE)
        named = _name(model, culprits)
        ratio = evidence.observed[name] / max(evidence.typical[name], 1e-12)
        sentence = (
            f"IOS, which measures how far the fit bends to reach single rows, is {rounded(ratio)} "
            f"times its usual value. Of that, {share:.0%} comes from {named}."
        )
        remedies = []
        if isinstance(model, RegressionModel):
            without, gain = _without(adviser, culprits)
            wider = adviser.best(adviser.other_families())
            # The wrong family or mean makes outliers of ordinary rows, and then it is to blame.
            is_cause &= not any((remedy.aic_gain or 0) > gain for remedy in wider)
            is_cause &= adviser.largest_gain <= CLEARLY_MORE * max(gain, 0)
            is_cause &= bool(shares.max() >= DOMINANT_SHARE) or not adviser.discrete_family()
            without += adviser.huber()
            remedies = without + wider if is_cause else wider + without
        code = f'gk.ios_test(model, method="{self.method}").contributions.nlargest(5)'
        look = Remedy("Check these rows against the source of the data.", code)
        return Finding(
            aspect=self.name,
            headline=f"The fit leans on {named}" if is_cause else "Single rows weigh too much",
            tests=(name,),
            effect=Effect(
                "IOS over its median under the model", ratio, grade(ratio, (1.1, 1.5, 2)), sentence
            ),
            rows=rows.assign(**{"share of IOS": shares[worst]}),
            remedies=tuple(remedies or [look]),
            chapter="in_and_out_of_sample",
            sketch=self.sketch(),
            is_cause=is_cause,
        )

    def sketch(self) -> Sketch:
        model = self.any_model
        return Sketch(
            "contributions",
            "Each row's contribution to the IOS statistic, with the largest named.",
            {"values": self.contributions, "labels": model.index, "n_params": model.n_params},
        )


def _exact_is_quick(model: Model) -> bool:
    """Refitting costs about (rows times parameters) squared, and more with a dispersion."""
    if model.family_name == MULTIVARIATE or getattr(model, "is_linear", False):
        return True
    if not isinstance(model, RegressionModel):
        return model.nobs <= 40
    if model.is_binary:  # leaving a row out too often separates the others
        return False
    if not model.likelihood.refits_each_row:
        return model.nobs <= 500
    return model.nobs * model.n_params <= (120 if model.family.dispersion_name else 400)


def _name(model: Model, rows: Array) -> str:
    named = name_rows(model.index[rows].tolist())
    if model.rows.table.index.is_unique:
        return named
    places = np.flatnonzero(model.rows.used)[rows].tolist()
    return f"{named} (at position{'s' * (len(places) > 1)} {listing(places)}, counting from 0)"


def _without(adviser: Adviser, rows: Array) -> tuple[list[Remedy], float]:
    """Refit without the rows, and say how much better the others fit, on the scale of the AIC."""
    model = adviser.model
    recipe = adviser.recipe.without_rows(model, rows)
    if (rest := recipe.fitted()) is None:
        return [], 0
    advice = (
        f"Check {_name(model, rows)} against the source of the data. If all is in order, report "
        "the fit both ways: never drop a row only because it fits badly."
    )
    kind = robust_kind(rest) or "classical"
    option = f', kind="{kind}"' * (kind != "HC3")
    remedy = Remedy(advice, f"{recipe.code('without')}\ngk.coefficient_table(without{option})")
    return [remedy], 2 * (rest.loglik * model.nobs / rest.nobs - model.loglik)
