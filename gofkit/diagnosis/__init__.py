"""What `check` computes: the battery of tests, and the findings and cures that follow.

battery          the list of statistics, run on one shared bootstrap
calibration      from their null distributions to one p-value
diagnosis        the outcome, with its findings in the order to mend them
aspects          from an aspect's significant tests to a finding
finding          what a finding holds
adviser          the candidate cures, each fitted and compared by AIC
dependent_errors the standard errors that allow for dependence
hints            columns that look like a grouping or a time
model_table      a model's own numbers, for a cure's code
specification    a model's specification, to change, fit, or print as code
operating_rates  the battery's size and power
"""
