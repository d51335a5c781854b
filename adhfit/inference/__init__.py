"""Joins models to observations: fits, intervals, tests, simulation and study design."""
