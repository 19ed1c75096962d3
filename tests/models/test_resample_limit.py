"""Every function that resamples refuses too many resamples before it draws any."""

import inspect

import pytest

import gofkit as gk
from gofkit.models import Model

PUBLIC = [getattr(module, name) for module in (gk, gk.plots) for name in module.__all__]
RESAMPLERS = [
    each
    for each in PUBLIC
    if inspect.isfunction(each) and "n_resamples" in inspect.signature(each).parameters
]
FOR_COUNTS = ("deviance_test", "pearson_test", "overdispersion_test", "zeros_test")
MORE = {"terms": "x", "term": "x", "statistic": lambda fit: fit.residuals.max()}
MORE |= {"order": "x", "cluster": list("abc") * 10}


@pytest.mark.parametrize("function", RESAMPLERS, ids=lambda function: function.__name__)
def test_too_many_resamples(function, monkeypatch):
    family = "poisson" if function.__name__ in FOR_COUNTS else "normal"
    model = gk.fit("y ~ x", {"x": range(30), "y": [3, 1, 4, 1, 5, 9] * 5}, family=family)
    parameters = inspect.signature(function).parameters.values()
    terms = [MORE[p.name] for p in parameters if p.name in MORE and p.default is p.empty]
    for name in ("refit", "refit_to_limit"):
        monkeypatch.setattr(Model, name, lambda *_, **__: pytest.fail("It began to resample."))
    with pytest.raises(gk.GofkitError, match="at most 1,000,000"):
        function(model, *terms, n_resamples=10**12)
