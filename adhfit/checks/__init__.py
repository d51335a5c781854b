"""Whether a fit can be trusted: tests, warnings and rival models."""
