"""What to do after a failure: sandwiches, bootstraps, permutations and robust fits."""
