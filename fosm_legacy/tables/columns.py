"""The columns of a table of variables, and the names of distributions, with their usual spellings."""

from __future__ import annotations

import re
import unicodedata

_SPELLINGS = {
    "name": "name names variablename variable variables symbol var parameter quantity",
    "distribution": "distribution dist distr distributiontype type law pdf verteilung",
    "mean": "mean meanvalue average avg mu μ expectation expectedvalue value mittelwert",
    "std": "std stddev stdev stdv sd standarddeviation stddeviation standarddev sigma σ standardabweichung",
    "cov": "cov cv v vx coefficientofvariation coeffofvariation coefofvariation variationcoefficient",
    "variance": "variance",
    "min": "min minimum lower lowerbound lowerlimit",
    "max": "max maximum upper upperbound upperlimit",
    "truncate_below": "truncatebelow truncatedbelow truncbelow lowertruncation truncatemin",
    "truncate_above": "truncateabove truncatedabove truncabove uppertruncation truncatemax",
    "periods": "periods numberofperiods nperiods repetitions",
    "characteristic": "characteristic characteristicvalue char charvalue xk nominal nominalvalue",
    "correlation": "correlation correlations rho ρ",
    "unit": "unit units einheit",
    "description": "description desc meaning comment comments note notes remark remarks source reference beschreibung",
}
_COLUMNS = {spelling: column for column, spellings in _SPELLINGS.items() for spelling in spellings.split()}

RESULTS = (
    *("deck", "case", "title", "design_point", "gamma", "importance", "partial_factor", "sensitivity_mean"),
    *("sensitivity_std", "form_beta", "best_beta", "verdict", "mode", "best_importance", "design_mean", "exact_mean"),
    *("best_mean", "designed_value", "designed_characteristic", "safety_factor"),
)
"""What `--format variables` writes beside the inputs. It is passed over when that is read back."""

_DISTRIBUTIONS = {
    "normal": "normal gaussian gauss",
    "lognormal": "lognormal",
    "gamma": "gamma",
    "gumbel": "gumbel gumbelmax gumbellargest typeilargest type1largest",
    "gumbel-min": "gumbelmin gumbelsmallest typeismallest type1smallest",
    "frechet": "frechet",
    "exponential": "exponential",
    "weibull": "weibull weibullmin",
    "uniform": "uniform rectangular",
    "triangular": "triangular",
    "beta": "beta",
    "constant": "constant deterministic fixed",
}
FAMILIES = tuple(_DISTRIBUTIONS)
_FAMILIES = {spelling: name for name, spellings in _DISTRIBUTIONS.items() for spelling in spellings.split()}


def column_named(heading: str) -> str | None:
    """A unit in brackets is no part of the heading."""
    return _COLUMNS.get(letters(heading)) or _COLUMNS.get(letters(re.sub(r"\(.*\)|\[.*\]", "", heading)))


def unit_in(heading: str) -> str:
    """Returns what is in brackets. A symbol for the column itself, as in `Mean (μ)`, is no unit."""
    found = re.search(r"[(\[](.*)[)\]]", heading)
    if "%" in heading:
        return "%"
    return found[1].strip() if found and letters(found[1]) and letters(found[1]) not in _COLUMNS else ""


def family_named(word: str) -> str | None:
    """Only letter case, accents and punctuation are overlooked. A word that merely begins like a name is not it."""
    return _FAMILIES.get(letters(word))


def letters(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text).lower() if letter.isalnum())
