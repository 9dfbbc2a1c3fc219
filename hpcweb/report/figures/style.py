"""The palette and the look of every figure."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
YELLOW, BLACK, GREY = "#F0E442", "#000000", "#999999"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK, GREY)  # yellow is too pale for lines
MARKERS = "osD^vPX"
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "legend.frameon": False,
}
_REPORT_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # labels hold users' text
    "axes.edgecolor": "0.35",
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # spares the search for a free place
    "xtick.color": "0.3",
    "ytick.color": "0.3",
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
}


class CurveStyle(NamedTuple):
    """How one curve is drawn, and its entry in the legend."""

    label: str = ""
    colour: str = BLUE
    marker: str = "o"
    dashes: str = "-"


def curve_styles(labels: list[str], ordered: bool = False) -> list[CurveStyle]:
    """Too many `ordered` curves for the palette run from dark to light. Markers differ too, for print in grey."""
    colours = list(COLOURS)
    if ordered and len(labels) > len(COLOURS) - 2:
        colours = [to_hex(colour) for colour in matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(labels)))]
    return [CurveStyle(label, colours[n % len(colours)], MARKERS[n % len(MARKERS)]) for n, label in enumerate(labels)]


def lines_only(style: CurveStyle) -> CurveStyle:
    return style._replace(marker="")


def marks_only(style: CurveStyle) -> CurveStyle:
    return style._replace(dashes="")


@contextmanager
def report_style() -> Iterator[None]:
    """The same figures whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", STYLE, _REPORT_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
