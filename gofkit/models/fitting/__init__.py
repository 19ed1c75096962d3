"""The arithmetic of fitting, for a whole batch of responses at once.

from_formula, first_fit       `fit`; the fit to the data themselves, and why it failed
fits                          `Fits`, a batch of fits, of which every statistic is a function
resampling                    the parametric bootstrap
likelihood                    the interface that the tests use
regression, closed_forms      likelihoods with one response, built on the families
multivariate                  the multivariate normal likelihood
basis, solver                 an orthonormal basis; Newton's method for a whole batch
leave_one_out, interpolation  the fits without each row
"""
