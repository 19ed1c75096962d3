"""What to do after a failure: sandwiches, bootstraps, permutations and robust fits.

The remedies:

    sandwich      `covariance`
    inference     `coefficient_table` and `wald_test`
    bootstrap     `bootstrap`
    bootstrap_f   `bootstrap_f_test`
    permutation   `permutation_test`
    huber, gls    `huber` and `gls`

What they share:

    schemes       the five ways to draw a bootstrap sample
    clusters      the clusters or the times to allow for
    newey_west    the sandwich's filling for rows in time
    hypothesis    from the names of terms to the coefficients tested
    f_statistics  the statistics that are recomputed on each resample
    refit         the tables of estimates that are returned
"""
