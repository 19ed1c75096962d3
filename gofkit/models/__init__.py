"""What a fitted model is: families, links, the batched solver, formulas and the adapter.

Start with the first three:

    model       `Model`, one fit
    fits        `Fits`, a batch of fits, of which every statistic is a function
    resampling  the parametric bootstrap

From the user's input to a model:

    fitting, custom, adapter  `fit`, `custom_model`, and statsmodels results
    formula, names, factors   from a formula to a design matrix
    rows, response            which rows are used, and whether the response suits the family
    design, basis             the design matrix, and its orthonormal basis
    first_fit                 the fit to the data themselves, with a diagnosis if it fails

The arithmetic:

    likelihood                    the interface that the tests use
    regression, closed_forms      likelihoods with one response, built on families/ and links
    multivariate                  the multivariate normal likelihood
    custom_likelihood             a user's own
    solver                        Newton's method for a whole batch
    leave_one_out, interpolation  the fits without each row
    leverage                      a fit as weighted least squares
"""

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
