"""Does the fit rest on a few rows?"""

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.ios import IOS, unit_of
from gofkit.diagnosis.adviser import Adviser, robust_kind
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade, rounded
from gofkit.errors import listing, name_rows
from gofkit.models import Model

DOMINANT_SHARE = 0.4
CLEARLY_MORE = 1.25  # a curve can bend to reach one wild row, and gain as much as dropping it does


class Influence(Aspect):
    name = "influence"
    title = "influential rows"

    def explain(self, evidence: Evidence) -> Finding:
        model, ios = self.model, self.statistics[IOS]
        (name,) = ios.rows
        shares = ios.contributions / ios.contributions.sum()
        if unit_of(model) == "cluster":
            return self._clusters(ios, shares, evidence)
        worst, rows = most_responsible(model, shares)
        culprits = worst[shares[worst] >= max(shares[worst[0]] / 3, min(0.1, shares[worst[0]]))]
        places = model.rows.positions  # with frequencies, the copies of a row share one place
        copies = np.flatnonzero(np.isin(places, places[culprits]))
        share = shares[copies].sum()
        is_cause = bool(share >= DOMINANT_SHARE and share > 10 * len(copies) / model.nobs)
        is_cause |= bool(shares[worst[0]] >= DOMINANT_SHARE)
        named = _name(model, culprits)
        remedies = []
        if adviser := self.adviser:
            without, gain = _without(adviser, copies, named)
            wider = adviser.best(adviser.other_families())
            # The wrong family or mean makes outliers of ordinary rows, and then it is to blame.
            is_cause &= not any((remedy.aic_gain or 0) > gain for remedy in wider)
            is_cause &= adviser.largest_gain <= CLEARLY_MORE * max(gain, 0)
            is_cause &= bool(shares.max() >= DOMINANT_SHARE) or not adviser.discrete_family()
            without += adviser.heavier_tails() + adviser.huber()
            remedies = without + wider if is_cause else wider + without
        code = f'gk.ios_test(model, method="{ios.method}").contributions.nlargest(5)'
        look = Remedy("Check these rows against the source of the data.", code)
        return Finding(
            aspect=self.name,
            headline=f"The fit leans on {named}" if is_cause else "Single rows weigh too much",
            tests=(name,),
            effect=_effect(evidence, name, "rows", share, named),
            rows=rows.assign(**{"share of IOS": np.bincount(places, shares)[places[worst]]}),
            remedies=tuple(remedies or [look]),
            chapter="in_and_out_of_sample",
            sketch=_sketch(ios),
            is_cause=is_cause,
        )

    def _clusters(self, ios: IOS, shares: Array, evidence: Evidence) -> Finding:
        """With a random intercept, IOS leaves out whole clusters."""
        model, worst = self.model, int(shares.argmax())
        named, is_cause = (
            name_rows(model.units[[worst]], "cluster"),
            shares[worst] >= DOMINANT_SHARE,
        )
        remedies = self.look()
        if adviser := self.adviser:
            without, gain = _without(adviser, np.flatnonzero(model.clusters.codes == worst), named)
            wider = adviser.best(adviser.other_families())
            is_cause &= adviser.largest_gain <= CLEARLY_MORE * max(gain, 0)
            remedies = (without + wider if is_cause else wider + without) or remedies
        return Finding(
            aspect=self.name,
            headline=f"The fit leans on {named}" if is_cause else "Single clusters weigh too much",
            tests=tuple(ios.rows),
            effect=_effect(evidence, ios.rows[0], "clusters", shares[worst], named),
            rows=pd.DataFrame(),
            remedies=tuple(remedies),
            chapter="dependent_rows",
            sketch=_sketch(ios),
            is_cause=bool(is_cause),
        )

    def overview(self) -> Sketch | None:
        ios = self.statistics.get(IOS)
        return _sketch(ios) if ios and ios.rows else None


def _effect(evidence: Evidence, test: str, units: str, share: float, named: str) -> Effect:
    ratio = evidence.observed[test] / max(evidence.typical[test], 1e-12)
    sentence = (
        f"IOS, which measures how far the fit bends to reach single {units}, is {rounded(ratio)} "
        f"times its usual value. Of that, {share:.0%} comes from {named}."
    )
    return Effect(
        "IOS over its median under the model", ratio, grade(ratio, (1.1, 1.5, 2)), sentence
    )


def _sketch(ios: IOS) -> Sketch:
    model, unit = ios.model, unit_of(ios.model)
    return Sketch(
        "contributions",
        f"Each {unit}'s contribution to the IOS statistic, with the largest named.",
        {
            "values": ios.contributions,
            "labels": model.units,
            "n_params": model.n_params,
            "unit": unit,
        },
    )


def _name(model: Model, rows: Array) -> str:
    named = name_rows(model.index[rows].tolist())
    if model.rows.table.index.is_unique:
        return named
    places = model.rows.positions[rows].tolist()
    noun = "positions" if len(places) > 1 else "position"
    return f"{named} (at {noun} {listing(places)}, counting from 0)"


def _without(adviser: Adviser, rows: Array, named: str) -> tuple[list[Remedy], float]:
    """Refit without the rows, and say how much better the others fit, on the scale of the AIC."""
    model = adviser.present
    changed = adviser.specification.without_rows(model, rows)
    if (rest := changed.fitted) is None:
        return [], 0
    advice = (
        f"Check {named} against the source of the data. If all is in order, report "
        "the fit both ways: never drop a row only because it fits badly."
    )
    kind = robust_kind(rest) or "classical"
    option = "" if kind == "HC3" else f', kind="{kind}"'
    remedy = Remedy(
        advice,
        f"{changed.code('without')}\ngk.coefficient_table(without{option})",
        specification=changed,
    )
    return [remedy], 2 * (rest.loglik * model.nobs / rest.nobs - model.loglik)
