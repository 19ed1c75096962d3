"""What `check` computes: the battery of tests, and the findings and cures that follow.

battery          the list of statistics, run on one shared bootstrap
calibration      from their null distributions to one p-value
outcome          those numbers
aspects          from an aspect's significant tests to a finding
finding          what a finding holds
specification    a model's specification, to change, fit, or print as code
model_table      a model's own numbers, for a cure's code
cures            the candidate cures, each fitted and all ranked on one scale
tracing          which findings vanish under the best cure
causes           the findings in order, each cause with its remedies and symptoms
adviser          cures in words, and the advice that keeps the model
dependent_errors the standard errors that allow for dependence
hints            columns that look like a grouping or a time
consequences     the estimates before and after a cure
movers           the rows that move a coefficient most
sensitivity      the smallest of the `flaws` that would have been seen
diagnosis        all of that, for one model
mend             the loop of check and cure
operating_rates  the battery's size on `true_models`, and its power
accuracy         the diagnosis's record on `flawed_models`
"""
