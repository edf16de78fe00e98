"""Fitting a model to observed counts, by approximate Bayesian computation (ABC)."""
