"""From a fitted statsmodels result to the same model of ours.

family    its family, and the terms of its zeros or its precision
options   the options that we refuse by name
table     its rows, and the user's table if that is still as it was
formula   its terms, and its formula evaluated afresh by patsy or formulaic
refit     our fit, which must reproduce theirs
"""
