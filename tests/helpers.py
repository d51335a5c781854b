from adhfit.models.effects import EFFECTS


def codes(result):
    return [warning.code for warning in result.warnings]


def all_but(*keys):
    """What rules out every artefact but these."""
    return sorted({effect.key for effect in EFFECTS} - set(keys))
