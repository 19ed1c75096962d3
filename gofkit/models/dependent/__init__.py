"""Models whose rows are not independent.

clusters, timeline   which rows belong together
likelihood           what such a model's likelihood and fits add to a regression's
gaussian             the fit of correlated normal errors: random_intercept and autoregressive
quadrature           a random intercept in a Poisson or binomial model
terms                `(1 | g)` in a formula
model                the fitted model
structure            the clusters and times that a test of independence is to use
"""
