"""Joins a model to observations, directly or at interpolation nodes."""
