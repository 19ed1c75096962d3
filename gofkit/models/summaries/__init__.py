"""What is read from a fitted model. `Model` calls these, so they name it in annotations alone.

leverage      a fit as the weighted least-squares problem that it solves
uncertainty   the covariance of the estimates if the model is right, and their table
estimates     a table of coefficients that shows itself
summary       `model.summary()`
prediction    `model.predict()`
comparison    `compare`, and with `jacobians` the one scale that it needs
"""
