"""The answer: one set of values, with intervals that allow for artefacts."""
