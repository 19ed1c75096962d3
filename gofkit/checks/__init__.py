"""Tests of fit, one to a file. Each turns a model into a result.

The test ``gofkit.NAME_test`` is in NAME.py:

    any likelihood        ios, edf, bootstrap_pearson
    GLMs: the mean        hosmer_lemeshow, su_wei, stute_zhu
    GLMs: the spread      deviance, pearson, overdispersion
    normal linear models  bootstrap_gof, breusch_pagan, white, information_matrix, lack_of_fit
    normality             mardia

The other files hold no test:

    influence      leverage and Cook's distance, for `gofkit.influence`
    residuals      the numbers behind the residual plots
    auxiliary      the regression of squared residuals: breusch_pagan, white, information_matrix
    saturated      the reference distribution: deviance, pearson
    residual_sums  what the fit has taken from a sum: hosmer_lemeshow, su_wei, stute_zhu
    grouping       rows in order of their fitted values: hosmer_lemeshow, stute_zhu
    brownian       the reference distribution: stute_zhu
"""
