"""The sentences that the page and the HTML record share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..cases.case import full_names
from ..cases.shaped import Shaped, shape_of
from ..cases.variables import label
from ..errors import Notice
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Best, ExactDesign
from ..reliability.evidence import TOLERANCE
from .view import VariableFigures, View


def basis(best: Best) -> list[str]:
    """Returns the sentences that say what the index to use rests on, and what it may have missed."""
    sentences = [f"It rests on {METHODS[best.method].label}."]
    if best.unseen_pf is not None and best.unseen_pf < best.pf:
        region = f"any failure region with Pf above {best.unseen_pf:.1e}"
        sentences.append(f"With 95% confidence, the audit would have met {region}.")
    else:
        sentences.append("Too few points were spread at random to rule out a failure region that is not plane-like.")
    return sentences


def evidence(view: View) -> list[str]:
    """Returns the sentences on what was observed, or none if nothing was."""
    if view.given is None:
        return []
    sentences = [f"It is conditional on the evidence {' and '.join(view.given.observed)}."]
    if view.given.probability == 1:
        sentences.append("That always holds, so it changes nothing.")
    elif view.given.probability:
        sentences.append(f"That had a probability of {view.given.probability:.3g}.")
    if prior := view.prior:
        sentences.append(f"Before it, the index was {prior.beta:.3f}, from {prior.low:.3f} to {prior.high:.3f}.")
    return [*sentences, "The table of methods and the design point are those before it."]


def about(variable: VariableFigures) -> list[str]:
    """Returns what a table has said of a variable, beyond its family, its mean and its spread."""
    details = variable.details
    parts = [details.description, f"in {details.unit}" if details.unit else ""]
    if isinstance(variable.distribution, Shaped):
        parts.append(variable.distribution)
    if variable.resulting:
        parts.append("which gives a mean of {:.6g} and a standard deviation of {:.6g}".format(*variable.resulting))
    return list(filter(None, parts))


def design_statements(view: View) -> Iterator[tuple[str, str]]:
    """Yields each designed value with its sentences. The mean by the index to use comes first, if it differs."""
    design = view.design
    if design is None:
        return
    name = label(view.case.variables, design.variable - 1)
    if view.given and design.best_mean is None:
        yield "DESIGNED VALUE: NONE", f"No mean of {name} was found that gives {design.target:g} with the evidence."
        return
    if view.given:
        advice = f"Use this for {name}. With it and the evidence, the index to use is the target, {design.target:g}."
        yield f"BEST DESIGNED VALUE: {design.best_mean:.5g}", f"{advice} {_check_of_design(design)}"
        return
    if design.best_mean is not None and design.best_mean != design.mean:
        advice = f"Use this for {name}. With it, the index to use is the target, {design.target:g}."
        yield f"BEST DESIGNED VALUE: {design.best_mean:.5g}", advice
    goal = f"a FORM index of {design.target:g}"
    if design.mean is None:
        yield "DESIGNED VALUE: NONE", f"No mean of {name} was found for {goal}: {design.reason}."
        return
    subject = f"This {name}"
    if design.std:
        subject = f"This mean of {name}, with a standard deviation of {design.std:.6g},"
    remark = f" ({design.reason})" if design.reason else ""
    yield f"DESIGNED VALUE: {design.mean:.6g}", f"{subject} gives {goal}{remark}. {_check_of_design(design)}"
    if design.best and design.best_mean is None:
        yield "", "No mean was found whose index to use is the target."


def set_of_design(view: View) -> str:
    """Returns the sentence with the `--set` that makes the design. `--set NAME.mean` alone would hold the spread."""
    design = view.design
    mean = view.designed_mean
    if design is None or mean is None:
        return ""
    variable = view.variables[design.variable - 1]
    names = full_names(view.case)
    name = names[design.variable - 1].strip()
    if not name.isidentifier() or names.count(name) > 1:
        name = f"X{design.variable}"
    options = f"--set {name}={mean:.8g}"
    if variable.std:
        options = f"--set {name}.mean={mean:.8g}"
        if variable.mean and shape_of(variable.distribution).family != "triangular":
            options += f" --set {name}.cov={variable.std / abs(variable.mean):.8g}"
    which = "this" if mean == design.mean else "the best"
    return "" if view.case.design else f"To run {which} design: {options}"


def _check_of_design(design: ExactDesign) -> str:
    best = design.best
    if best is None:
        return "No method beyond first order could check it."
    text = f"The index to use at this design is {best.beta:.3f}, from {best.low:.3f} to {best.high:.3f}"
    if best.beta < design.target - TOLERANCE:
        return f"{text}: the design falls short of its target."
    return f"{text}."


def correlated_pairs(correlation: Sequence[Sequence[float]] | None) -> list[str]:
    pairs = []
    for i, row in enumerate(correlation or (), 1):
        pairs += [f"({i},{j})={rho:.4f}" for j, rho in enumerate(row, 1) if i < j and rho]
    return pairs


def unmet_conditions(view: View) -> list[Notice]:
    """A finding that already stands as the explanation is not repeated."""
    unmet = []
    for condition in view.conditions:
        if not condition.met:
            finding = "" if condition.finding in view.explanation else condition.finding
            unmet.append(Notice(condition.name, f"{finding} {condition.remedy}".strip()))
    return unmet
