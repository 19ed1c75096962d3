"""Does the fit rest on a few rows?"""

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.checks.ios import IOS, unit_of
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.cures.outliers import name_of_rows
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade, rounded
from gofkit.errors import name_rows

DOMINANT_SHARE = 0.4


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
        if evidence.cure and evidence.cure.rows is not None:
            culprits = worst[: len(np.unique(places[evidence.cure.rows]))]
        share, named = (
            shares[np.isin(places, places[culprits])].sum(),
            name_of_rows(model, culprits),
        )
        code = f'gk.ios_test(model, method="{ios.method}").contributions.nlargest(5)'
        look = Remedy("Check these rows against the source of the data.", code)
        remedies = [
            *([] if evidence.cure else [look]),
            *(self.adviser.huber() if self.adviser else ()),
        ]
        is_dominant = shares[worst[0]] >= DOMINANT_SHARE and not self.outcome.specification
        return Finding(
            aspect=self.name,
            headline=f"The fit leans on {named}" if is_dominant else "Single rows weigh too much",
            tests=(name,),
            effect=_effect(evidence, name, "rows", share, named),
            rows=rows.assign(**{"share of IOS": np.bincount(places, shares)[places[worst]]}),
            remedies=tuple(remedies or self.look()),
            chapter="in_and_out_of_sample",
            sketch=_sketch(ios),
        )

    def _clusters(self, ios: IOS, shares: Array, evidence: Evidence) -> Finding:
        """With a random intercept, IOS leaves out whole clusters."""
        model, worst = self.model, int(shares.argmax())
        named = name_rows(model.units[[worst]], "cluster")
        return Finding(
            aspect=self.name,
            headline="Single clusters weigh too much",
            tests=tuple(ios.rows),
            effect=_effect(evidence, ios.rows[0], "clusters", shares[worst], named),
            rows=pd.DataFrame(),
            remedies=tuple(self.look()),
            chapter="dependent_rows",
            sketch=_sketch(ios),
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
