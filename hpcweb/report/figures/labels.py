"""Numbers and names as figures and the page show them."""

import math
import re
from typing import Any

import numpy as np

from hpcweb.formats.text import printable

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_TEXT = 28
_NAMES = {
    "R": "Resource input R",
    "b": "Saturation b",
    "c": "Competition c",
    "K": "Possible features K",
    "L": "Features per species L",
    "S": "Species asked for, S",
    "source_R": "R of the source",
    "population": "Total population",
    "population_per_resource": "N / environment's N",
    "shannon": "Shannon index H",
    "simpson": "Simpson index D",
    "fisher_alpha": "Fisher's α",
    "mean_individual_level": "Mean level by individual",
    "links_both_ways": "Prey plus predators",
    "max_level": "Maximum level",
    "max_height": "Maximum height",
    "predators": "Predators per species",
    "prey": "Prey per species",
    "score": "Mean score",
    "overlap": "Mean feature overlap",
    "lost": "Species lost in settling",
    "stable": "Locally stable share",
    "mutualistic_share_fixed_efforts": "Mutualistic, efforts fixed",
    "exponent": "Small-effort exponent",
    "weak_share": "Share of efforts ≤ 0.5",
    "stability": "Deletion stability",
    "path_length_all": "Path length, all pairs",
    "path_length_connected": "Path length, connected pairs",
    "inter_specific": "Inter-specific",
    "intra_specific": "Intra-specific",
    "r50": "R50, with dynamics",
    "topological_r50": "R50, topological",
    "r50_difference": "R50, topological − dynamic",
    "bottom_up_index": "Bottom-up keystone index",
    "top_down_index": "Top-down keystone index",
}


def label_of(name: str) -> str:
    """A column's or a setting's name in words."""
    return _NAMES.get(name) or name.replace("_", " ").capitalize()


def number(value: float, digits: int = 4) -> str:
    """Such as 0.005, 250 or 3×10⁴."""
    if not math.isfinite(value):
        return "–"
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        text = f"{float(f'{value + 0.0:.{digits}g}'):.12g}"
    else:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = re.sub(r"^(-?)1×", r"\1", f"{float(mantissa):.12g}×10{str(int(exponent)).translate(_RAISED)}")
    return text.replace("-", "−")


def setting_text(value: Any) -> str:
    """The value of a setting, short enough for a legend. Paths differ at their ends, so those are kept."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str):
        text = printable(value) or "none"
        return text if len(text) <= _LONGEST_TEXT else "…" + text[1 - _LONGEST_TEXT :]
    # A whole number that is not round, such as a seed, must keep all its digits.
    return str(int(value)) if float(value).is_integer() and value % 1000 and abs(value) < 1e19 else number(value)
