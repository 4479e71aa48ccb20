"""Rebuilds a deck from the input that its printout echoes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence

from ..archives.pages import Page
from ..archives.scanned import decimals_of, sure_value_of, value_of, whole_numbers
from ..archives.shelf import Shelf
from ..cases import checks
from ..cases.case import Source
from ..errors import BadValue, InputError, Notice, Place
from .case import NDIS, FosmCase
from .eigen import eigen
from .printout import read_pages

_HALF_UNIT = 0.0005  # of the echo's F10.3
_NOTICEABLE = 0.002  # in β: two units in its last printed digit
_USUAL_BETA = 3.0  # stands in for an index that cannot be read
_MOST_NAMED = 10  # cases in one warning
_USUAL_CONVERGENCE = {"EPA": 0.01, "EPB": 0.01, "NIA": 30.0, "NIB": 30.0}  # as in the 1980 report


def recover_deck(lines: Iterator[Place], path: str, warn: Callable[[Notice], None]) -> Iterator[str]:
    """Yields the deck's text. Nothing is given until the whole printout has been accepted."""
    cases: Shelf[str] = Shelf()
    first, size = None, 0
    coarse: list[str] = []
    for page in read_pages(lines):
        if page.is_blank:
            continue
        if first and "NX" in page.facts:
            place = page.place(page.facts["NX"].line)
            raise InputError("a second deck's printout starts here", place, "Recover each by itself.")
        first = first or page
        size = size or _size(page)
        case = _case(page, size)
        cases.append(_cards(page, case))
        if _could_move_beta(case, page) and len(coarse) < _MOST_NAMED:
            coarse.append(str(len(cases)))
    if first is None:
        raise InputError("no echo of a FOSM deck could be read in it", Place(path, 0))
    if (stated := first.facts.get("NCASE")) and int(stated.text) != len(cases):
        if int(stated.text) < len(cases):
            raise InputError(f"NCASE is {stated.text}, but {len(cases)} cases follow", first.place(stated.line))
        warn(
            Notice(
                "partial-printout", f"{path}:{stated.line}: NCASE was {stated.text}, but only {len(cases)} can be had"
            )
        )
    if coarse:
        message = f"the echo has three decimals, too few for the spreads of case {', '.join(coarse)}"
        warn(Notice("echo-rounding", f"{path}: {message}, so beta may not come out as it did; compare it by --expect"))
    convergence = _convergence_card(first, path, warn)
    yield f"{size:5}{len(cases):5}\n" if len(cases) < 10_000 else f"{size},{len(cases)}\n"
    yield convergence
    yield from cases


def _size(page: Page) -> int:
    stated = page.facts.get("NX")
    size = int(stated.text) if stated else sum(key.startswith("EX(") for key in page.facts)
    if not 1 <= size <= checks.MAX_VARIABLES:
        raise InputError(
            "the variables' cards are not echoed here", page.place(stated.line) if stated else page.lines[0]
        )
    return size


def _number(page: Page, key: str) -> float:
    fact = page.facts.get(key)
    if fact is None:
        earlier = [f.line for f in page.facts.values() if f.role == "input" and f.key[0] == key[0]]
        line = page.place(max(earlier)) if earlier else page.lines[0]
        raise InputError(f"{key} is missing, or cannot be read, in the case that is echoed here", line, "Retype it.")
    value = sure_value_of(fact.text)
    if value is None or (decimals_of(fact.text) > 3 and fact.role == "input"):
        cause = "was too wide to print" if fact.text.startswith("*") else f"cannot be read: {fact.text}"
        raise InputError(f"{key} {cause}", page.place(fact.line), "Type its value there.")
    return value


def _case(page: Page, size: int) -> FosmCase:
    numbers = range(1, size + 1)
    for fact in page.repeats:
        if fact.role == "input" and value_of(fact.text) != value_of(page.facts[fact.key].text):
            raise InputError(f"{fact.key} is given twice, with two values", page.place(fact.line))
    for fact in page.facts.values():
        if fact.role == "input" and not all(1 <= i <= size for i in whole_numbers(fact.key)):
            raise InputError(f"there is a {fact.key}, but NX is {size}", page.place(fact.line))
    codes, means = ([_number(page, f"{symbol}({i})") for i in numbers] for symbol in ("NDIS", "EX"))
    covariance = [[_number(page, f"VX({i},{j})") for j in numbers] for i in numbers]
    for i in numbers:
        code, variance = page.facts[f"NDIS({i})"], page.facts[f"VX({i},{i})"]
        if int(code.text) > len(NDIS):
            raise InputError(f"NDIS({i}) is {code.text}, which no deck can hold", page.place(code.line))
        if not covariance[i - 1][i - 1] and re.fullmatch(r"-?[.,]000", variance.text):  # an exact zero prints as `0.`
            raise InputError(
                f"{variance.key} was too small to print", page.place(variance.line), "Type its value there."
            )
    try:
        rounding = Source(rounding=((_HALF_UNIT,) * size,) * size)
        case = FosmCase([NDIS[max(int(code), 1) - 1] for code in codes], means, covariance, _read=rounding)
    except BadValue as error:
        i, j = int(error.key[1]) + 1, int(error.key[-1]) + 1
        fact = page.facts[f"EX({i})" if error.key[0] == "mean" else f"VX({i},{j})"]
        raise InputError(error.cause, page.place(fact.line)) from None
    _check_against_working(page, case)
    return case


def _check_against_working(page: Page, case: FosmCase) -> None:
    """VW and EW are the same variables on other axes, so they show a digit that was misread in VX or EX."""
    numbers = range(1, len(case.means) + 1)
    slack = 2 * _HALF_UNIT * (len(numbers) + 1)

    def check(keys: Sequence[str], measure: Callable[[list[float]], list[float]], echoed: list[float], of: str) -> None:
        printed = [value_of(page.facts[key].text) if key in page.facts else None for key in keys]
        known = [value for value in printed if value is not None]
        if len(known) == len(keys) and any(
            abs(a - b) > slack + 1e-9 * max(map(abs, echoed)) for a, b in zip(measure(known), echoed)
        ):
            cause = f"{keys[0][:2]} contradicts the {of} that are echoed above it: one of them is misread"
            raise InputError(cause, page.place(page.facts[keys[0]].line), "Mend the wrong one, or delete these lines.")

    check([f"VW({i},{i})" for i in numbers], sorted, eigen(case.covariance)[0], "covariances")
    means = [f"EW({i})" for i in numbers]
    if _is_exactly_diagonal(page):
        check(means, sorted, sorted(case.means), "means")
    check(means, lambda values: [math.hypot(*values)], [math.hypot(*case.means)], "means")


def _is_exactly_diagonal(page: Page) -> bool:
    entries = (fact for key, fact in page.facts.items() if key.startswith("VX(") and len(set(whole_numbers(key))) == 2)
    return all(fact.text == "0." for fact in entries)


def _could_move_beta(case: FosmCase, page: Page) -> bool:
    """Tells whether rounding a mean and a variance to three decimals could show in the index."""
    beta = _USUAL_BETA
    if page.index:
        beta = value_of(page.index.text) or beta
    return any(_HALF_UNIT * (1 / v.std + abs(beta) / (2 * v.std**2)) > _NOTICEABLE for v in case.variables if v.std)


def _cards(page: Page, case: FosmCase) -> str:
    """Returns a case's cards in the original's columns, or with commas if a value is too wide for those."""
    means = [f"{mean:10.3f}" for mean in case.means]
    entries = [f"{value:10.3f}" for row in case.covariance for value in row]
    comma = "," if any(len(text) > 10 for text in (*means, *entries)) else ""
    variables = [f"{page.facts[f'NDIS({i})'].text:>5}{comma}{mean}" for i, mean in enumerate(means, 1)]
    matrix = [comma.join(entries[start : start + 7]) for start in range(0, len(entries), 7)]
    return "\n".join([page.titles[-1][:70] if page.titles else "", *variables, *matrix]) + "\n"


def _convergence_card(page: Page, path: str, warn: Callable[[Notice], None]) -> str:
    usual = _USUAL_CONVERGENCE
    values = {key: _number(page, key) if key in page.facts else value for key, value in usual.items()}
    if missing := [f"{key} = {value:g}" for key, value in usual.items() if key not in page.facts]:
        warn(
            Notice("partial-printout", f"{path}: the convergence card cannot be read, so it gets {', '.join(missing)}")
        )
    for key in ("EPA", "EPB"):
        if not values[key]:
            values[key] = 0.000001
            warn(
                Notice(
                    "echo-rounding", f"{path}:{page.facts[key].line}: {key} was too small to print, so it gets 0.000001"
                )
            )
    tolerances = "".join(f"{values[key]:10.{5 if values[key] >= 1e-5 else 6}f}" for key in ("EPA", "EPB"))
    return f"{tolerances}{values['NIA']:5.0f}{values['NIB']:5.0f}\n"
