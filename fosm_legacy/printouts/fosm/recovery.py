"""Rebuilds a deck from the input that its printout echoes."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...cases import checks
from ...cases.case import Source
from ...disk_list import DiskList
from ...errors import BadValue, InputError, Notice, Place
from ...fosm.case import NDIS, Convergence, FosmCase
from ..pages import Page
from ..scanned import decimals_of, value_of, whole_numbers
from ..settling import Choices, input_choices, settled_or_blamed
from .cross_checks import HALF_UNIT, cross_check
from .reader import DECIMALS, read_pages

_NOTICEABLE = 0.002  # in β: two units in its last printed digit
_USUAL_BETA = 3.0  # stands in for an index that cannot be read
_MOST_NAMED = 10  # cases in one warning
_TOLERANCE_DECIMALS = 5
_SMALL_TOLERANCE = 0.000001  # stands in for one that printed as zero
_CONVERGENCE_KEYS = ("EPA", "EPB", "NIA", "NIB")
_CONVERGENCE_LINE = re.compile(r"\W*0?\s*(?:EP[AB]|NI[AB]|CONVERGENCE CONDITION)")
_FIELD_WIDTH, _FIELDS_A_CARD, _TITLE_WIDTH = 10, 7, 70

Warn = Callable[[Notice], None]


def recover_deck(lines: Iterator[Place], path: str, warn: Warn) -> Iterator[str]:
    """Yields the deck's text. Nothing is given until the whole printout has been accepted."""
    pages = (page for page in read_pages(lines) if not page.is_blank)
    first = next(pages, None)
    if first is None:
        raise InputError("no echo of a FOSM deck could be read in it", Place(path, 0))
    size, convergence = _size(first), _convergence(first, warn)
    cards: DiskList[str] = DiskList()
    coarse: list[int] = []
    unchecked: dict[str, list[int]] = defaultdict(list)
    for number, page in enumerate(itertools.chain([first], pages), 1):
        if number > 1 and "NX" in page.facts:
            place = page.place(page.facts["NX"].line)
            raise InputError("a second deck's printout starts here", place, "Recover each by itself.")
        case, not_checked = _settled_case(page, size, convergence)
        cards.append(_cards(page, case))
        if _could_move_beta(case, page):
            coarse.append(number)
        for what in not_checked:
            unchecked[what].append(number)
    _check_count(first, len(cards), warn)
    if coarse:
        message = f"the echo has three decimals, too few for the spreads of case {_listed(coarse)}"
        warn(Notice("echo-rounding", f"{path}: {message}, so beta may not come out as it did; compare it by --expect"))
    for what, numbers in unchecked.items():
        message = f"no results bear out the {what} of case {_listed(numbers)}; compare the deck with the paper"
        warn(Notice("partial-printout", f"{path}: {message}"))
    yield _control_cards(size, len(cards), convergence)
    yield from cards


def _listed(numbers: Sequence[int]) -> str:
    text = ", ".join(map(str, numbers[:_MOST_NAMED]))
    return text + " and more" if len(numbers) > _MOST_NAMED else text


def _size(page: Page) -> int:
    stated = page.facts.get("NX")
    if stated:
        size, place = int(stated.text), page.place(stated.line)
    else:
        size, place = sum(key.startswith("EX(") for key in page.facts), page.lines[0]
    if not 1 <= size <= checks.MAX_VARIABLES:
        raise InputError("the variables' cards are not echoed here", place)
    return size


def _check_count(first: Page, count: int, warn: Warn) -> None:
    stated = first.facts.get("NCASE")
    if stated is None or int(stated.text) == count:
        return
    place = first.place(stated.line)
    if int(stated.text) < count:
        raise InputError(f"NCASE is {stated.text}, but {count} cases follow", place)
    warn(Notice("partial-printout", f"{place.path}:{place.line}: NCASE was {stated.text}, but only {count} can be had"))


def _convergence(page: Page, warn: Warn) -> Convergence:
    """An excerpt with no convergence card gets the 1980 report's. A card that is there must be read in full."""
    remains = [line for line in page.lines if _CONVERGENCE_LINE.match(line.text)]
    if not remains and not any(key in page.facts for key in _CONVERGENCE_KEYS):
        message = "the convergence card is not there, so it gets EPA = 0.01, EPB = 0.01, NIA = 30, NIB = 30"
        warn(Notice("partial-printout", f"{page.lines[0].path}: {message}"))
        return Convergence()
    values = []
    for key in _CONVERGENCE_KEYS:
        fact = page.facts.get(key)
        if fact is None:
            raise page.missing(key, ("NX", "NCASE", *_CONVERGENCE_KEYS, "NDIS(1)"))
        place = page.place(fact.line)
        decimals = _TOLERANCE_DECIMALS if key.startswith("EP") else 0
        # None of them can be negative, so a dash is the point or a speck.
        value = min(abs(float(reading)) for reading in input_choices(key, fact.text, decimals, place).values)
        if decimals and not value:
            value = _SMALL_TOLERANCE
            warn(
                Notice("echo-rounding", f"{place.path}:{place.line}: {key} was too small to print, so it gets 0.000001")
            )
        values.append(value)
    try:
        return Convergence(values[0], values[1], int(values[2]), int(values[3]))
    except BadValue as error:
        raise InputError(error.cause, page.place(page.facts[str(error.key[0])].line)) from None


def _settled_case(page: Page, size: int, convergence: Convergence) -> tuple[FosmCase, list[str]]:
    """Returns the one reading of the echo that the page bears out, and the parts of it that could not be checked."""
    _check_keys(page, size)
    items = {}
    for i in range(1, size + 1):
        items[f"NDIS({i})"] = _code(page, f"NDIS({i})")
        items[f"EX({i})"] = _choices(page, f"EX({i})")
    for i, j in itertools.combinations_with_replacement(range(1, size + 1), 2):
        items[f"VX({i},{j})"] = _variance(page, f"VX({i},{i})") if i == j else _covariance(page, i, j)

    def build(values: Mapping[str, float | str]) -> tuple[FosmCase, list[str]]:
        case = _case(values, items, size, convergence)
        return case, cross_check(page, case)

    return settled_or_blamed(items, build)


def _check_keys(page: Page, size: int) -> None:
    for fact in page.repeats:
        if fact.role == "input" and value_of(fact.text) != value_of(page.facts[fact.key].text):
            raise InputError(f"{fact.key} is given twice, with two values", page.place(fact.line))
    for fact in page.with_role("input"):
        if not all(1 <= i <= size for i in whole_numbers(fact.key)):
            raise InputError(f"there is a {fact.key}, but NX is {size}", page.place(fact.line))


def _choices(page: Page, key: str) -> Choices:
    fact = page.facts.get(key)
    if fact is None:
        raise page.missing(key, _keys_around(page, key))
    if decimals_of(fact.text) > DECIMALS:
        raise InputError(f"{key} cannot be read: {fact.text}", page.place(fact.line), "Type its value there.")
    is_as_typed = not key.startswith("NDIS") and fact.text.lstrip("-").isdigit() and _was_retyped(page)
    return input_choices(key, fact.text, 0 if is_as_typed else DECIMALS, page.place(fact.line))


def _keys_around(page: Page, key: str) -> list[str]:
    """Returns this key and those that were read, in the order in which they are printed."""

    def order(name: str) -> tuple[bool, list[int], bool]:
        return name.startswith("VX"), whole_numbers(name), name.startswith("EX")

    controls = [fact.key for fact in page.with_role("control")]
    results = [fact.key for fact in page.with_role("working", "answer")]
    return [*controls, *sorted([key, *(fact.key for fact in page.with_role("input"))], key=order), *results]


def _was_retyped(page: Page) -> bool:
    """A value such as `40` cannot have come from `40.000` by losing its point. Its typist leaves out points."""
    values = [fact.text for fact in page.with_role("input") if not fact.key.startswith("NDIS")]
    return any(re.fullmatch("[1-9][0-9]?", text) for text in values)


def _code(page: Page, key: str) -> Choices:
    choices = _choices(page, key)
    if float(choices.values[0]) > len(NDIS):
        raise InputError(f"{key} is {page.facts[key].text}, which no deck can hold", choices.place)
    return choices


def _variance(page: Page, key: str) -> Choices:
    choices = _choices(page, key)
    if re.fullmatch(r"-?[.,]000", page.facts[key].text):  # an exact zero prints as `0.`
        raise InputError(f"{key} was too small to print", choices.place, "Type its value there.")
    possible = [value for value in choices.values if float(value) >= 0]
    return choices._replace(values=possible or choices.values)


def _covariance(page: Page, i: int, j: int) -> Choices:
    """The matrix is symmetric, so either entry of a pair can stand in for the other, or settle it."""
    upper_key, lower_key = f"VX({i},{j})", f"VX({j},{i})"
    if lower_key not in page.facts:
        return _choices(page, upper_key)
    lower = _choices(page, lower_key)
    if upper_key not in page.facts:
        return lower
    shared = [value for value in _choices(page, upper_key).values if value in lower.values]
    if not shared:
        both = f"{upper_key} = {page.facts[upper_key].text} but {lower_key} = {page.facts[lower_key].text}"
        raise InputError(f"the matrix is not symmetric: {both}", lower.place, "Mend whichever is misread.")
    return lower._replace(values=shared)


def _case(values: Mapping[str, float | str], items: Mapping[str, Choices], size: int, limits: Convergence) -> FosmCase:
    numbers = range(1, size + 1)
    distributions = [NDIS[max(int(values[f"NDIS({i})"]), 1) - 1] for i in numbers]  # a code of 0 is normal
    means = [float(values[f"EX({i})"]) for i in numbers]
    covariance = [[float(values[f"VX({min(i, j)},{max(i, j)})"]) for j in numbers] for i in numbers]
    source = Source(rounding=((HALF_UNIT,) * size,) * size)
    try:
        return FosmCase(distributions, means, covariance, convergence=limits, _read=source)
    except BadValue as error:
        i, j = sorted([int(error.key[1]) + 1, int(error.key[-1]) + 1])
        key = f"EX({i})" if error.key[0] == "mean" else f"VX({i},{j})"
        raise InputError(error.cause, items[key].place) from None


def _could_move_beta(case: FosmCase, page: Page) -> bool:
    """Tells whether rounding a mean and a variance to three decimals could show in the index."""
    beta = _USUAL_BETA
    if page.index:
        beta = value_of(page.index.text) or beta
    return any(HALF_UNIT * (1 / v.std + abs(beta) / (2 * v.std**2)) > _NOTICEABLE for v in case.variables if v.std)


def _control_cards(size: int, count: int, limits: Convergence) -> str:
    master = f"{size:5}{count:5}" if count < 10_000 else f"{size},{count}"  # a fifth digit would run into NX
    tolerances = ""
    for value in (limits.alpha_tolerance, limits.beta_tolerance):
        tolerances += f"{value:10.5f}" if value >= 1e-5 else f"{value:10.6f}"
    return f"{master}\n{tolerances}{limits.alpha_iterations:5}{limits.beta_iterations:5}\n"


def _cards(page: Page, case: FosmCase) -> str:
    """Returns a case's cards in the original's columns, or with commas if a value is too wide for those."""
    means = [f"{mean:10.3f}" for mean in case.means]
    entries = [f"{value:10.3f}" for row in case.covariance for value in row]
    comma = "," if any(len(text) > _FIELD_WIDTH for text in (*means, *entries)) else ""
    cards = [page.titles[-1][:_TITLE_WIDTH] if page.titles else ""]
    for i, mean in enumerate(means, 1):
        cards.append(f"{page.facts[f'NDIS({i})'].text:>5}{comma}{mean}")
    for start in range(0, len(entries), _FIELDS_A_CARD):
        cards.append(comma.join(entries[start : start + _FIELDS_A_CARD]))
    return "\n".join(cards) + "\n"
