"""The methods as they were really applied, for a paper."""

from adhfit.checks.comparison import Ranking
from adhfit.checks.policy import BEAM_WIDTH, CHANCE_LEAD, MOST_ARTEFACTS
from adhfit.checks.variants.keys import OTHER_DIFFERENCES, OTHER_START, key_in_words, ruled_out
from adhfit.digits import number, p_clause
from adhfit.fitting.estimates import Catch, Rebinding
from adhfit.fitting.plan import relative_force_error
from adhfit.fitting.result import Answer, Fit
from adhfit.grammar import counted, listed, was
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION, SURFACES, effects_of, find_effect
from adhfit.models.parameters import MID_FORCE
from adhfit.models.wording import in_words
from adhfit.observations.surface import varying, with_unit
from adhfit.reporting.text.allowance import (
    catch_in_sight,
    differs,
    hides_loss,
    is_rejected,
    is_unchecked,
    pools_differing_batches,
)
from adhfit.reporting.text.data_methods import about_data, about_detection, about_force
from adhfit.reporting.text.following import followed
from adhfit.reporting.text.references import with_needed_letters
from adhfit.reporting.text.wording import sampler_summary
from adhfit.version import __version__

_RESAMPLED = {"parametric": "simulated from the fit", "events": "resampled by event", "batches": "resampled by batch"}
_CHOICE = (
    f"The search built on the best {BEAM_WIDTH} variants with each number of artefacts.",
    "The reported values are those of the model itself if it passed the test of fit and scored within "
    f"{CHANCE_LEAD:g} of the best. Otherwise they are those of the simplest variant that passed it and scored within "
    "3.84 of the best, without any artefact that gained less than 3.84.",
)
_CHOICE_UP_TO_0_4 = (
    "The reported values are those of the simplest variant within 3.84 of the best score, preferring one that "
    "passed the test of fit.",
)


def methods(result: Fit, comparison: Ranking | None = None) -> list[str]:
    """Paragraphs on the data, the measurement, the model, the inference, the answer and the verdict."""
    judged = comparison.deciding if comparison else result
    paragraphs = [
        about_data(result.data),
        about_force(result.data) + _about_calibration(result) + about_detection(result.data),
        _about_model(result),
        _about_inference(result, comparison),
        _about_answer(result),
        _about_catch(catch_in_sight(result)),
        _about_verdict(judged, "" if judged is result else model_noun(judged)),
    ]
    return with_needed_letters([" ".join(said) for said in paragraphs if said])


def model_noun(result: Fit) -> str:
    """Such as "a cluster of 2 bonds"."""
    noun = result.space.model.phrases()[0]
    return noun if noun[0].isdigit() else f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _about_calibration(result: Fit) -> list[str]:
    if not result.data.has_force or _is_up_to_0_4(result):
        return []
    if not (error := relative_force_error(result.options)) or result.answer is None:
        return ["The forces were taken as exact."]
    return [
        f"The forces' common calibration had a relative standard error of {100 * error:.3g}%, which was added in "
        "quadrature to the interval of each force and distance."
    ]


def _about_model(result: Fit) -> list[str]:
    space, model = result.space, result.space.model
    version = result.versions.get("adhfit", __version__)
    said = [f"The data were fitted with adhfit {version}. The model was {model_noun(result)}.", *model.methods()]
    said += _about_kinds(result) + _about_unnamed_batches(result)
    if result.data.has_ramp and "gamma" in space.names:
        said.append(
            "Under a ramp, the master equation had rates that rose with the force (Erdmann and Schwarz, 2004b)."
        )
    if any(name.startswith("x_b") for name in result.parameters):
        said.append(f"The distance x_b = kT/F_b was calculated for {model.bond.temperature:g} K.")
    names = dict.fromkeys([*(name.replace("x_b", "F_b") for name in space.fixed), *space.fixed])
    fixed = {name: estimate for name in names if (estimate := result.parameters.get(name)) and estimate.fixed}
    if fixed:
        values = listed(f"{in_words(name)} at {with_unit(each.value, each.unit)}" for name, each in fixed.items())
        said.append(f"The fit held {values}.")
    bounded = [p for p in space.free if any(p.is_bound) and not (p.effect and p.limits[0] == 0 and not p.is_bound[1])]
    if bounded:
        limits = (
            f"{in_words(p.name)} between {p.limits[0]:.4g} and {p.limits[1]:.4g} {p.unit}".strip() for p in bounded
        )
        said.append(f"The search kept {', and '.join(limits)}.")
    if result.sizes:
        said.append(f"Cluster sizes from {result.sizes[0]['n_total']} to {result.sizes[-1]['n_total']} were scanned.")
    if space.per_group:
        has_scale = model.bond.law.has_force_scale
        differing = listed(
            in_words(name.replace("x_b", "F_b") if has_scale else name, article="")
            for name in space.names
            if name in space.per_group
        )
        others = ", and shared the other parameters" if len(space.per_group) < len(space.names) else ""
        said.append(f"Each group had its own {differing}{others}.")
    elif len(result.data.groups) > 1:
        said.append("The groups shared all parameters.")
    return said


def _about_unnamed_batches(result: Fit) -> list[str]:
    if not result.space.has_batches or result.data.has_batch_column:
        return []
    batch = "Each group within a file" if len(result.data.groups) > 1 else "Each file"
    if BY_CONDITION in effects_of(result.options):
        batch = "Each condition"
    return [f"{batch} was taken as one batch, which made {result.data.n_batches}."]


def _about_pooling(result: Fit) -> list[str]:
    """Whether days, cells or beads were pooled. Where they were not, the model's own sentence says how."""
    if result.space.has_batches or not result.data.timed:
        return []
    if not result.data.has_batch_column:
        return ["All events were pooled, without regard to the day, cell or bead."]
    if pools_differing_batches(result):
        return ["The batches were pooled although they differed, so the intervals are too narrow."]
    if result.answer and result.answer.fit.space.has_batches:
        return []
    if result.answer and BATCH_EFFECT.name in result.answer.tried:
        return ["The batches were pooled for the values, and the intervals allow for differences between them."]
    return ["The batches were pooled."]


def _about_inference(result: Fit, comparison: Ranking | None) -> list[str]:
    intervals = ", with 95% intervals from the profile likelihood" if result.profiles else ""
    said = [f"Estimates are maximum-likelihood values{intervals}."] if result.space.free else []
    if result.options.method and result.space.free:
        said.append(f"The maximum was sought with lmfit's method '{result.options.method}', and by Newton's method.")
    if not all(dataset.has_errors for dataset in result.data.datasets):
        said.append("Values without errors were given one relative error, from their scatter and Student's t.")
    if (test := result.goodness_of_fit).p_value is not None:
        subject = "Without further artefacts, the fit" if differs(result) else "The fit"
        said.append(f"{subject} was checked by a {test.method} ({p_clause(test.p_value)}).")
    said += _about_pooling(result)
    for dependence in result.dependence:
        said.append(
            f"A dependence of the lifetimes on the {dependence.variable} was tested by the likelihood ratio of "
            f"a power law, scaled by any excess of scatter ({p_clause(dependence.p_value)})."
        )
    # Beside a verdict, this test could only seem to contradict it.
    if result.rebinding_test and not result.rebinding and not (comparison and comparison.judged):
        said.append(
            f"Within the cluster model, γ was examined by a {result.rebinding_test.method} "
            f"({p_clause(result.rebinding_test.p_value)}), which allows for no artefact."
        )
    if not differs(result):
        said += _about_draws(followed(result), "")
    elif not followed(result).draws:
        said += _about_draws(result, "" if _is_up_to_0_4(result) else " of the model without further artefacts")
    if comparison and len(comparison.fits) > 1:
        said.append(
            f"Of {len(comparison.fits)} models fitted to the same data, this one had the lowest value of Akaike's "
            "information criterion (AIC)."
        )
    return said


def _about_draws(result: Fit, whose: str) -> list[str]:
    said, at_size = [], whose + (f" for {result.space.size} bonds" if result.sizes else "")
    if posterior := result.posterior:
        priors = listed(
            f"for {in_words(name)} {prior.replace(name, 'its value')}" for name, prior in posterior.priors.items()
        )
        said.append(
            f"The posterior{at_size} was sampled with emcee (Foreman-Mackey et al., 2013; "
            f"{sampler_summary(posterior)}). The priors were {priors}."
        )
    if bootstrap := result.bootstrapped:
        said.append(
            f"Bootstrap percentile intervals{at_size} came from {counted(bootstrap.replicates, 'replicate(s)')}, "
            f"{_RESAMPLED[bootstrap.resample]} (seed {bootstrap.seed}), of which {bootstrap.failed or 'none'} failed."
        )
    return said


def _about_answer(result: Fit) -> list[str]:
    if (answer := result.answer) is None:
        return ["The intervals make no allowance for artefacts."] if is_unchecked(result) else []
    excluded = _about_ruled_out([] if result.rebinding else ruled_out(result.options))  # else the verdict says so
    if answer.untested:
        but = ", except those of γ and k_on" if result.rebinding else ""
        untested = f"{answer.untested}, so the intervals make no allowance for them{but}."
        return [untested, *_about_groups(result, answer), *excluded]
    said = [
        "The reported intervals allow for artefacts, by discrete profiling (Dauncey, Kenzie, Wardle and Davies, 2015) "
        f"over variants of the model{_with_artefacts(result, answer)}.",
        "Each variant was scored by −2 ln L, plus 2 for each parameter of its artefacts.",
        *(_CHOICE_UP_TO_0_4 if _is_up_to_0_4(result) else _CHOICE),
    ]
    if is_rejected(answer.fit):
        said.append("None passed it, so the values should not be quoted.")
    if answer.is_as_asked:
        said.append("That variant was the model itself.")
    else:
        change = f"allowed for {listed(answer.allowing_for)}" if answer.allowing_for else "had another force law"
        said.append(f"That variant {change} (test of fit: {p_clause(answer.p_value)}).")
        said += [each for each in answer.fit.space.model.methods() if each not in result.space.model.methods()]
        said += [] if _about_kinds(result) else _about_kinds(answer.fit)
        said += [] if result.space.has_batches else _about_unnamed_batches(answer.fit)
    said.append(
        "Each 95% interval spans that variant's own, and every value at which another scored within 3.84 of the best."
    )
    if answer.fit.space.has_batches or "batch-effect" in answer.tried:
        said.append("The spread between batches was kept as wide as Student's t requires for their number.")
    if any("law" in find_effect(name).options for name in answer.tried):
        counted_for = "For the parameters of the force law, only" if _is_up_to_0_4(result) else "Only"
        but = ", except for k_off" if MID_FORCE in answer.parameters else ""
        said.append(f"{counted_for} variants with the same law counted{but}.")
    said += _about_groups(result, answer)
    if SURFACES.name in answer.tried and "valency" in varying(result.data.surfaces):
        said.append("Between valencies, a rate for each surface could change the lifetimes at most twofold.")
    if hides_loss(answer):
        said.append("The rate was not corrected for any loss of events, such as by bleaching.")
    return said + excluded + (_about_draws(answer.fit, " of the reported variant") if differs(result) else [])


def _about_groups(result: Fit, answer: Answer) -> list[str]:
    """The rate that is reported at the mean force, and how groups were compared."""
    said = []
    if force := answer.parameters.get(MID_FORCE):
        said.append(f"k_off is the rate of one bond at the mean force of the events, {number(force.value)} pN.")
    if not answer.differences:
        return said
    if OTHER_DIFFERENCES not in ruled_out(result.options):
        said.append(
            "Variants could also give each group its own value of any other parameter, at 2 in the score for each "
            "further value. For what is given by group, the reported variant with any one such difference counted as "
            "the best."
        )
    reference, *others = answer.fit.space.groups
    adjusted = f", and adjusted for the {len(others)} comparisons by Holm's method" if others[1:] else ""
    return [
        *said,
        f"The p-value of a difference from '{reference}' was taken from the rise of the best score without it, as χ² "
        f"with one degree of freedom{adjusted}.",
    ]


def _is_up_to_0_4(result: Fit) -> bool:
    """Whether it was stored by a release with a stepwise search, whose Methods must stay true of it."""
    return result.versions.get("adhfit", __version__).startswith(("0.1.", "0.2.", "0.3.", "0.4."))


def _with_artefacts(result: Fit, answer: Answer) -> str:
    effects = [find_effect(name) for name in answer.tried]
    if _is_up_to_0_4(result):
        most = f"{MOST_ARTEFACTS}, and for the best clusters 4," if result.rebinding else MOST_ARTEFACTS
        return f" with up to {most} of these: {listed(each.words for each in effects)}" if effects else ""
    flaws, laws = (
        [each.words_for(result.data) for each in effects if each.is_law == is_law] for is_law in (False, True)
    )
    with_flaws = f" with up to {MOST_ARTEFACTS} of these: {listed(flaws)}" if flaws else ""
    return with_flaws + (f"{'; each also' if flaws else ''} with {' or '.join(laws)}" if laws else "")


def _about_kinds(result: Fit) -> list[str]:
    """Where the user's options tell two kinds apart, they also number them."""
    is_in_order = result.space.model.ordering_share() and result.space.interchangeable
    return ["The first kind was the commoner among the events that were seen."] if is_in_order else []


def _about_ruled_out(keys: list[str]) -> list[str]:
    words = listed(map(key_in_words, keys))
    return [f"The following {was(len(keys))} ruled out by other means: {words}."] if keys else []


def _about_catch(catch: Catch | None) -> list[str]:
    if catch is None:
        return []
    by_group = (f"{each.statistic:.1f} for '{group}'" for group, each in catch.by_group.items())
    return [
        "A catch bond, whose rate falls somewhere within the measured forces, was judged over the same variants, each "
        "scored by −2 ln L plus 1 for each further parameter.",
        f"Support required that the best score without a catch lay at least {catch.threshold:.3g} above the best of "
        "all, and that the reported variant had the catch and passed the test of fit.",
        f"The difference was {listed(by_group) or f'{catch.statistic:.1f}'}.",
    ]


def _about_other_clusters(verdict: Rebinding) -> list[str]:
    changes = [] if OTHER_START in verdict.ruled_out else ["the number of bonds closed at the start"]
    if verdict.other_sizes:
        changes.append("the size of the cluster")
    return [f"The variants also differed in {listed(changes)}."] if changes else []


def _about_verdict(result: Fit, other_model: str) -> list[str]:
    if (rebinding := result.rebinding) is None:
        return []
    verdict = rebinding.verdict.replace("_", " ")
    judged = f"For {other_model}, rebinding" if other_model else "Rebinding"
    excluded = _about_ruled_out(rebinding.ruled_out)
    if rebinding.statistic is None or rebinding.threshold is None:  # as 0.2.0 judged
        rule = (
            f"{judged} counted as supported only if the cluster passed the test of fit and led each of "
            f"{len(rebinding.rivals)} models without rebinding by 4 in AIC (2 for those with at least two more "
            "parameters)."
        )
        return [rule, *excluded, f"It was {verdict}."]
    if result.answer and result.answer.tried:
        how = f"over those variants with up to {MOST_ARTEFACTS} artefacts, and with one more at γ = 0"
    else:
        how = (
            "by discrete profiling (Dauncey, Kenzie, Wardle and Davies, 2015) over variants of the model with up to "
            f"{MOST_ARTEFACTS} artefacts, and one more at γ = 0"
        )
        how += f"; the artefacts were {listed(rebinding.artefacts)}" if rebinding.artefacts else ""
    said = [
        f"{judged} was judged {how}.",
        *_about_other_clusters(rebinding),
        *excluded,
        "For the verdict, each variant was scored by −2 ln L, plus 1 for each parameter of its artefacts.",
        f"Support required that the best score at γ = 0 lay at least {rebinding.threshold:.3g} above the best of "
        "all, that a variant near the best passed the test of fit, and that the number of bonds was plausible.",
    ]
    if rebinding.stopped_early:
        return [*said, f"The search was stopped once the data could no longer meet this, so rebinding was {verdict}."]
    enough = rebinding.statistic >= rebinding.threshold
    but = "but another condition failed, so" if enough and verdict != "supported" else "and"
    said.append(f"The difference was {rebinding.statistic:.1f}, {but} rebinding was {verdict}.")
    if not result.answer or result.answer.untested:
        score = "a score" if _is_up_to_0_4(result) else "a score, with 2 for each parameter of an artefact,"
        said.append(
            f"The 95% interval for γ that allows for artefacts holds each value with {score} within 3.84 of the best."
        )
    return said
