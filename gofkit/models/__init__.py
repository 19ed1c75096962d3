"""What a fitted model is. Start with `model`, and then read the folders in this order.

families    the distributions of a response, and their links
formulas    from a formula and a table to a response and a design matrix
fitting     the batched solver, leave-one-out and the parametric bootstrap
dependent   random intercepts, and autoregressive errors
summaries   what is read from a fit
outside     statsmodels results, likelihoods of the user's own, and any tool's simulations
"""

from gofkit.models.dependent.model import AnyRegression, DependentModel
from gofkit.models.families import Family
from gofkit.models.fitting.fits import Fits
from gofkit.models.fitting.from_design import fit_arrays
from gofkit.models.fitting.from_formula import fit
from gofkit.models.model import Model, RegressionModel
from gofkit.models.outside.adapter import as_any_regression, as_linear, as_model, as_regression
from gofkit.models.outside.custom import custom_model
from gofkit.models.outside.simulated import simulated_model
from gofkit.models.summaries.comparison import compare

__all__ = [
    "AnyRegression",
    "DependentModel",
    "Family",
    "Fits",
    "Model",
    "RegressionModel",
    "as_any_regression",
    "as_linear",
    "as_model",
    "as_regression",
    "compare",
    "custom_model",
    "fit",
    "fit_arrays",
    "simulated_model",
]
