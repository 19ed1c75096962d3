"""Tests of fit, one to a file. Each turns a model into a result."""
