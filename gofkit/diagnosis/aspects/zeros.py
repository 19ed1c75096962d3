"""Are there more zeros, or fewer, than the model expects?"""

from gofkit.checks.zeros import small_counts
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.finding import Effect, Finding, Sketch, grade


class Zeros(Aspect):
    name = "zeros"
    title = "the zeros"

    def explain(self, evidence: Evidence) -> Finding:
        model = self.model
        chances, is_zero = model.fits.chance_of(0)[0], model.response == 0
        share = float(is_zero.mean() - chances.mean())
        is_excess, remedies = share > 0, []
        if self.adviser and is_excess and not (evidence.cure and evidence.cure.specification):
            remedies = self.adviser.any_at_all()
        headline = f"There are too {'many' if is_excess else 'few'} zeros"
        blame = is_zero * (1 - chances) if is_excess else ~is_zero * chances
        return Finding(
            aspect=self.name,
            headline=headline if is_zero.any() else "There are no zeros at all",
            tests=tuple(evidence.flagged),
            effect=Effect(
                "share of the rows that are excess zeros",
                share,
                grade(abs(share), (0.01, 0.03, 0.1)),
                f"There are {is_zero.sum():,} zeros where the model expects {chances.sum():,.1f}. "
                f"The {'excess' if is_excess else 'shortfall'} is {abs(share):.1%} of the rows.",
            ),
            rows=most_responsible(model, blame)[1],
            remedies=tuple(remedies or self.look()),
            chapter="which_test",
            sketch=Sketch(
                "counts",
                "How many rows have each small count, beside how many the model expects.",
                {name: counts.to_numpy() for name, counts in small_counts(model).items()},
            ),
        )
