"""The finding of a test that the user has added, of which gofkit knows only the numbers."""

import numpy as np
import pandas as pd

from gofkit.diagnosis.aspects.base import Aspect
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade


def explain_added(aspect: Aspect, name: str, observed: float, null: pd.Series) -> Finding:
    """Its size is its distance from the null, per root row, as for an error in the mean."""
    typical, spread = null.median(), max(null.std(), 1e-6 * abs(observed), 1e-300)
    size = float(abs(observed - typical) / spread / np.sqrt(aspect.model.nobs))
    advice = "This test was added with gofkit.add_to_check. Ask what would move it that way."
    return Finding(
        aspect=aspect.name,
        headline=f"The statistic {name!r} is too {'large' if observed > typical else 'small'}",
        tests=(name,),
        effect=Effect(
            "distance from the null median in standard deviations, over the root of the rows",
            size,
            grade(size, (0.05, 0.15, 0.3)),
            f"It is {observed:.3g}, where the model typically gives {typical:.3g}.",
        ),
        rows=pd.DataFrame(),
        remedies=(Remedy(advice, aspect.look()[0].code),),
        chapter="which_test",
        sketch=Sketch(
            "simulated",
            f"{name} for the data, among its values in samples from the model.",
            {"values": null.dropna().to_numpy(), "observed": observed, "xlabel": name},
        ),
    )
