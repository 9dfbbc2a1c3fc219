"""What a notebook shows for an object that ends a cell. Users' text is escaped."""

import base64
import io
from collections.abc import Callable
from html import escape

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcweb.aggregate.reading import Aggregate
from hpcweb.foodweb import FoodWeb
from hpcweb.interactive.drawing import WEB_INCHES
from hpcweb.report.figures.diagram import MOST_IN_KEY, SHORT_NAME
from hpcweb.report.figures.style import report_style

_DPI, _SCREEN_DPI = 144, 90
_MOST_ROWS = 20
_SHOWN_MEASURES = ("species", "links_per_species", "mean_level")


def picture_html(caption: str, draw: Callable[[Axes], object], inches: tuple[float, float]) -> str:
    """Drawn without pyplot, so that no figure stays open and none shows twice."""
    buffer = io.BytesIO()
    with report_style():
        figure = Figure(figsize=inches, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(buffer, format="png", dpi=_DPI)
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    width = round(inches[0] * _SCREEN_DPI)
    return f'<p>{escape(caption)}</p><img src="{source}" width="{width}" alt="{escape(caption)}">'


def food_web_html(web: FoodWeb) -> str:
    """With a key, where the picture has numbers in place of the names."""
    html = picture_html(repr(web)[1:-1], web.draw, WEB_INCHES)
    if len(web) > MOST_IN_KEY or all(len(name) <= SHORT_NAME for name in web.names):
        return html
    key = ", ".join(f"<b>{number}</b>&nbsp;{escape(name)}" for number, name in enumerate(web.names, 1))
    return f'{html}<p class="tex2jax_ignore mathjax_ignore"><small>{key}</small></p>'


def results_html(results: Aggregate) -> str:
    """Each point with a few of its means, then the warnings and the names of the tables."""
    points, states = results.points, results["runs"]["state"]
    table = points[results.swept].copy()
    for name in ("structure", "samples"):
        if name in results:
            rows = results[name]
            for measure, values in rows[rows["measure"].isin(_SHOWN_MEASURES)].groupby("measure", sort=False):
                for point, mean, error in values[["point", "mean", "se"]].dropna(subset="mean").to_numpy():
                    table.loc[int(point), measure] = f"{mean:.4g} ± {error:.2g}" if error > 0 else f"{mean:.4g}"
    finished = f"{(states == 'finished').sum():,} of {len(states):,} runs finished"
    parts = [
        f"<p>Results in <code>{escape(str(results.path.parent))}</code>: {finished}. "
        "Means over runs, ± standard error:</p>",
        table.to_html(max_rows=_MOST_ROWS, na_rep="", float_format="{:g}".format, border=0),
        *(f"<p><b>{escape(str(notice))}</b></p>" for notice in results.notices if notice.warning),
        f"<p>Tables: {', '.join(f'<code>{escape(name)}</code>' for name in results.tables)}</p>",
    ]
    return "\n".join(parts)
