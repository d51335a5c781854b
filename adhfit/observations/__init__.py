"""Validated, immutable records of what was seen."""
