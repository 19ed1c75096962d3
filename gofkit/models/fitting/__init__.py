"""The arithmetic of fitting, for a whole batch of responses at once.

from_formula, from_design     `fit`, from a table; and from the matrices that it makes
from_row_options, row_data    trials, exposure, offset and weights: their meaning, and their home
first_fit                     the fit to the data themselves, and why it failed
fits                          `Fits`, a batch of fits, of which every statistic is a function
resampling                    the parametric bootstrap
likelihood                    the interface that the tests use
regression, parts             the likelihood of one response, and its linear predictors
closed_forms                  regressions that need no iteration
multivariate                  the multivariate normal likelihood
basis, solver                 an orthonormal basis; Newton's method for a whole batch
leave_one_out, interpolation  the fits without each row
"""
