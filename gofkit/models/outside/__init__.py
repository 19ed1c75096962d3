"""Models made elsewhere: by statsmodels, or from a likelihood of your own."""
