from adhfit.checks.artefacts import ARTEFACTS


def codes(result):
    return [warning.code for warning in result.warnings]


def all_but(*keys):
    """What rules out every artefact of the verdict but these."""
    return sorted({artefact.key for artefact in ARTEFACTS} - set(keys))
