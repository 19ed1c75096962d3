"""From a fitted statsmodels result to the same model of ours.

options   its family, and the options that we refuse by name
table     its rows, and the user's table if that is still as it was
formula   its terms, and its formula evaluated afresh by patsy or formulaic
refit     our fit, which must reproduce theirs
"""
