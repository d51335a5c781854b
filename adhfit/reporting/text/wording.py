"""Sentences about a result: the verdict, and the methods as they were really applied."""

from adhfit.checks.comparison import Ranking
from adhfit.checks.verdict.search import MOST_ARTEFACTS
from adhfit.digits import number, p_clause
from adhfit.fitting.estimates import CLEAR_LEAD, PosteriorDraws, Rebinding
from adhfit.fitting.result import Fit
from adhfit.version import __version__

_RESAMPLED = {"parametric": "simulated from the fit", "events": "resampled by event", "batches": "resampled by batch"}


def quality(result: Fit) -> str:
    """What can be made of the numbers, in a sentence or two."""
    codes, p_value = {warning.code for warning in result.warnings}, result.goodness_of_fit.p_value
    if "not_converged" in codes:
        return "The fit did not converge. Do not quote these numbers."
    if "poor_fit" in codes:
        return f"The model does not describe the data ({p_clause(p_value)}). Do not quote these numbers."
    fit = f"The test of fit does not reject the model ({p_clause(p_value)})."
    if p_value is None:
        fit = "The data are too few to test the model."
    elif p_value < 0.05:
        fit = f"The test of fit casts some doubt on the model ({p_clause(p_value)}); check the residuals."
    if codes & {"not_identifiable", "at_bound"}:
        return f"{fit} The data do not fix every parameter, and a value in brackets is not a measurement."
    return f"{fit} The data fix every fitted parameter." if result.profiles else fit


def single_bond_tests(result: Fit) -> list[str]:
    """Whether lifetimes depend on density or valency, as far as no warning says it."""
    warned = [warning.message for warning in result.warnings]
    return [each.message for each in result.dependence if each.message not in warned]


def rebinding_verdict(result: Fit) -> list[str]:
    """The verdict, and what γ would be at a neighbouring size; nothing where there is no verdict."""
    found = result.rebinding
    if found is None:
        return []
    lines = [f"Rebinding: {found.verdict.replace('_', ' ')}. {found.message}"]
    alike = [size for size in found.other_sizes if size["delta_aic"] < CLEAR_LEAD]
    if alike:
        size = min(alike, key=lambda size: size["delta_aic"])
        values = ", ".join(f"{name} would be {number(value, 2)}" for name, value in size["parameters"].items())
        how = "better" if size["delta_aic"] <= -CLEAR_LEAD else "as well"
        lines.append(f"Size: {size['n_total']} bonds fit {how} (ΔAIC = {size['delta_aic']:+.1f}), and then {values}.")
    elif found.other_sizes and found.statistic is None:
        sizes = " or ".join(str(size["n_total"]) for size in found.other_sizes)
        lines.append(
            f"Size: {sizes} bonds fit worse, by {min(size['delta_aic'] for size in found.other_sizes):.1f} in AIC."
        )
    return lines


def comparison_verdict(comparison: Ranking) -> str:
    """What the ranking does and does not show."""
    best, *others = comparison.rows()
    sentences = [f"Of the models compared, '{best['name']}' has the lowest AIC."]
    if close := [f"'{row['name']}'" for row in others if row["delta_aic"] < CLEAR_LEAD]:
        sentences.append(f"The data cannot tell it from {' or '.join(close)} (ΔAIC < 4).")
    if all("poor_fit" in row["warnings"] for row in [best, *others]):
        sentences.append("None of these models describes the data, so the ranking only shows which is least wrong.")
    elif "poor_fit" in best["warnings"]:
        sentences.append("It fails the test of fit, however.")
    if judged := comparison.judged:
        name, result = judged
        is_supported = result.rebinding.verdict == "supported"
        sentences.append(
            f"By the best cluster, '{name}', "
            + ("rebinding is supported." if is_supported else "there is no evidence of rebinding.")
        )
        sentences += [] if result is comparison.best else [result.rebinding.message]
    return " ".join(sentences)


def sampler_summary(posterior: "PosteriorDraws") -> str:
    """The length and the efficiency of the chain."""
    return (
        f"{posterior.walkers} walkers, {posterior.steps} steps of which {posterior.burn_in} were burn-in, "
        f"autocorrelation time {posterior.autocorrelation_time:.0f} steps, about {posterior.effective_samples:.0f} "
        f"effective samples, acceptance {posterior.acceptance:.0%}, seed {posterior.seed}"
    )


def methods(result: Fit, comparison: Ranking | None = None) -> str:
    """A paragraph for a paper."""
    return " ".join([*_about_model(result), *_about_data(result), *_about_inference(result, comparison)])


def _about_model(result: Fit) -> list[str]:
    space, model = result.space, result.space.model
    said = [
        f"The data, {result.data.describe()}, were fitted with adhfit {__version__} to the model: {model.describe()}."
    ]
    said += model.methods()
    if any(name.startswith("x_b") for name in result.parameters):
        said.append(f"x_b = kT/F_b was taken at {model.bond.temperature:g} K.")
    names = [*(name.replace("x_b", "F_b") for name in space.fixed), *space.fixed]
    names += model.family.count_names
    held = {
        name: result.parameters[name] for name in names if name in result.parameters and result.parameters[name].fixed
    }
    if held:
        said.append(f"Held fixed: {', '.join(f'{n} = {e.value:.6g} {e.unit}'.strip() for n, e in held.items())}.")
    if bounded := [
        p for p in space.free if any(p.is_bound) and not (p.effect and p.limits[0] == 0 and not p.is_bound[1])
    ]:
        limits = (f"{p.name} from {p.limits[0]:.4g} to {p.limits[1]:.4g} {p.unit}".strip() for p in bounded)
        said.append(f"Bounded: {', '.join(limits)}.")
    if result.sizes:
        said.append(f"Cluster sizes from {result.sizes[0]['n_total']} to {result.sizes[-1]['n_total']} were scanned.")
    if space.per_group:
        said.append(f"{', '.join(sorted(space.per_group))} was fitted for each group, and all else was shared.")
    return said


def _about_data(result: Fit) -> list[str]:
    datasets, said = result.data.datasets, []
    meanings = [meaning for source in result.data.sources for meaning in source.columns.values()]
    if converted := dict.fromkeys(each for each in meanings if each.startswith(("shear", "flow"))):
        said.append(f"Force was calculated from the {'; '.join(converted)}.")
    if windows := list(dict.fromkeys(filter(None, (dataset.window.describe() for dataset in datasets)))):
        said.append(f"The likelihood allowed for what could be seen ({'; '.join(windows)}).")
    if ramps := {dataset.ramp for dataset in datasets if dataset.ramp}:
        linker = ", as slowed by a worm-like-chain linker (Dudko, Hummer and Szabo, 2008)" * any(
            ramp.spring for ramp in ramps
        )
        said.append(f"Under a ramp, the force rose from zero at each pull's loading rate{linker}.")
    if any(dataset.window.frame_interval for dataset in datasets):
        said.append("Durations were treated as frame counts of events that start at a random moment within a frame.")
    if result.data.n_censored:
        said.append("Censored events entered by their survival probability.")
    said += dict.fromkeys(dataset.method for dataset in datasets if dataset.method)
    if result.data.has_control:
        said.append("A control was fitted along with the data, by the background alone.")
    return said


def _about_inference(result: Fit, comparison: Ranking | None) -> list[str]:
    intervals = ", with 95% intervals from the profile likelihood" if result.profiles else ""
    said = [f"Estimates are maximum-likelihood values{intervals}."] if result.space.free else []
    if result.goodness_of_fit.p_value is not None:
        said.append(
            f"The fit was checked by a {result.goodness_of_fit.method} ({p_clause(result.goodness_of_fit.p_value)})."
        )
    for each in result.dependence:
        said.append(
            f"A dependence of the lifetimes on the {each.variable} was tested by the likelihood ratio of a power law, "
            f"scaled by any excess of scatter ({p_clause(each.p_value)})."
        )
    if found := result.rebinding:
        said.append(_about_verdict(found))
        said += [f"The rival '{key}' was ruled out by other means." for key in found.ruled_out]
    if (test := result.rebinding_test) and (test.replicates or not result.rebinding):
        said.append(f"Within the cluster model, γ was examined by a {test.method} ({p_clause(test.p_value)}).")
    at_size = f" at n_total = {result.space.size}" if result.sizes else ""
    if posterior := result.posterior:
        priors = "; ".join(f"{name}: {prior}" for name, prior in posterior.priors.items())
        said.append(
            f"The posterior{at_size} was sampled with emcee ({sampler_summary(posterior)}). The priors were {priors}."
        )
    if bootstrap := result.bootstrapped:
        said.append(
            f"Bootstrap percentile intervals{at_size} came from {bootstrap.replicates} replicates, "
            f"{_RESAMPLED[bootstrap.resample]} (seed {bootstrap.seed}), of which {bootstrap.failed} failed."
        )
    if comparison:
        said.append(f"Of {len(comparison.results)} models fitted to the same data, this one had the lowest AIC.")
    return said


def _about_verdict(found: Rebinding) -> str:
    verdict = found.verdict.replace("_", " ")
    if found.statistic is None:  # as 0.2.0 judged
        return (
            f"Rebinding counted as supported only if the cluster passed that test and led each of {len(found.rivals)} "
            f"models without rebinding by 4 in AIC (2 for those with at least two more parameters); it was {verdict}."
        )
    return (
        "Rebinding was judged by discrete profiling (Dauncey, Kenzie, Wardle and Davies, 2015) over variants of the "
        f"model with up to {MOST_ARTEFACTS} of these artefacts, and one more at γ = 0: "
        f"{', '.join(found.artefacts) or 'none'}. Each was scored by −2 ln L plus 1 for each parameter of its "
        "artefacts. Rebinding counted as supported if the best variant passed the test of fit, and the best score at "
        f"γ = 0 lay at least {found.threshold:.3g} above it. It lay "
        f"{found.statistic:.1f} above, and rebinding was {verdict}."
    )


def other_warnings(comparison: Ranking) -> list[tuple[str, str]]:
    """The codes of the models that come near the best, and those that the table does not show of any other."""
    found = []
    for row in comparison.rows()[1:]:
        near = row["delta_aic"] < CLEAR_LEAD
        if codes := [code for code in row["warnings"] if near or code in ("many_bonds", "not_converged")]:
            found.append((row["name"], ", ".join(codes)))
    return found
