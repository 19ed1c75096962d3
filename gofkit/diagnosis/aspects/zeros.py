"""Are there more zeros than the model expects?"""

from gofkit.checks.zeros import excess, small_counts
from gofkit.diagnosis.adviser import Adviser
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade

STILL_TOO_MANY = 2  # standard deviations


class Zeros(Aspect):
    name = "zeros"
    title = "the zeros"

    def explain(self, evidence: Evidence) -> Finding:
        model = self.model
        chances, is_zero = model.fits.chance_of(0)[0], model.response == 0
        share = float(is_zero.mean() - chances.mean())
        remedies = self._remedies(self.adviser) if self.adviser else self.look()
        return Finding(
            aspect=self.name,
            headline="There are too many zeros",
            tests=tuple(evidence.flagged),
            effect=Effect(
                "share of the rows that are excess zeros",
                share,
                grade(share, (0.01, 0.03, 0.1)),
                f"There are {is_zero.sum():,} zeros where the model expects {chances.sum():,.1f}. "
                f"The excess is {share:.1%} of the rows.",
            ),
            rows=most_responsible(model, is_zero * (1 - chances))[1],
            remedies=tuple(remedies),
            chapter="which_test",
            sketch=Sketch(
                "counts",
                "How many rows have each small count, beside how many the model expects.",
                {name: counts.to_numpy() for name, counts in small_counts(model).items()},
            ),
        )

    def _remedies(self, adviser: Adviser) -> list[Remedy]:
        # A wider family lowers the AIC under zero inflation too, but cannot explain the zeros.
        wider = [
            (advice, changed)
            for advice, changed in adviser.other_families()
            if changed.fitted and excess(changed.fitted.fits)[0] < STILL_TOO_MANY
        ]
        remedies = adviser.best(wider) + (adviser.zero_part() or _any_at_all(adviser))
        return remedies or self.look()


def _any_at_all(adviser: Adviser) -> list[Remedy]:
    """For when no family with a part for the zeros will do, as with successes in trials."""
    changed = adviser.specification.for_any_above_zero()
    advice = "If some rows could never have had a count, model first whether there is any."
    code = f"{changed.code('any_at_all')}\ngk.coefficient_table(any_at_all)"
    return [Remedy(advice, code, specification=changed)] if changed.fitted else []
