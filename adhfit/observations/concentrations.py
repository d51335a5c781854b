"""A concentration in a name may be that of the coating, or of anything else, such as an antibody."""

from dataclasses import replace

from adhfit.errors import Question
from adhfit.grammar import in_quotes, listed
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import distinct


def settled(data: Data, uses_density: bool) -> Data:
    """The data with such names as densities, or as mere names. It raises a Question where neither is clear."""
    if not (named := _named(data)):
        return data
    values = distinct((each.surface for each in named), "density")
    has_others = any(each.surface.density is not None and each not in named for each in data.datasets)
    if are_groups(data) and (not uses_density or 0 in values):
        return as_mere_names(data)
    if uses_density or has_others or data.counted:
        datasets = tuple(each.under(density_is_guess=False) for each in data.datasets)
        return replace(data, datasets=datasets).with_bare_control()
    if len(values) == 1:
        return as_mere_names(data)
    raise question_about(data)


def doubts(data: Data) -> list[str]:
    """What a fit will ask, unless its model uses a density."""
    try:
        settled(data, uses_density=False)
    except Question as question:
        return [str(question)]
    return []


def are_groups(data: Data) -> bool:
    """Whether there are several such concentrations, and no group has more than one."""
    pairs = {(each.group, each.surface.density) for each in _named(data)}
    return len({density for _, density in pairs}) > 1 and len({group for group, _ in pairs}) == len(pairs)


def as_mere_names(data: Data) -> Data:
    """The data without those densities."""

    def plain(dataset: Dataset) -> Dataset:
        return dataset.under(surface=replace(dataset.surface, density=None, density_unit=""), density_is_guess=False)

    return replace(data, datasets=tuple(plain(each) if each in _named(data) else each for each in data.datasets))


def question_about(data: Data) -> Question:
    """It names the first few."""
    names = list(dict.fromkeys(in_quotes(each.conditions.title or each.source) for each in _named(data)))
    return Question(
        f"The concentrations in the names {listed(names[:4])} may be those of the coating, or of anything else.",
        "For the coating, give --density names; a model with a density, as --model poisson has, takes them so too. "
        "For treatments, give each its --group; or give --per-group k0. To pool them, give --density none.",
    )


def _named(data: Data) -> list[Dataset]:
    return [each for each in data.datasets if each.conditions.density_is_guess and not each.control]
