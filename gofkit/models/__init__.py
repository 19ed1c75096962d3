"""What a fitted model is: families, links, the batched solver, formulas and the adapter."""

from gofkit.models.adapter import as_linear, as_model, as_regression
from gofkit.models.custom import custom_model
from gofkit.models.fits import Fits
from gofkit.models.fitting import fit, fit_arrays
from gofkit.models.model import Model, RegressionModel

__all__ = [
    "Fits",
    "Model",
    "RegressionModel",
    "as_linear",
    "as_model",
    "as_regression",
    "custom_model",
    "fit",
    "fit_arrays",
]
