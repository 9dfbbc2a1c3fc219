"""Fills in page.html."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import jinja2

from hpcweb import __version__
from hpcweb.aggregate.reading import Aggregate
from hpcweb.console import counted
from hpcweb.formats.text import printable
from hpcweb.report.page.chapters import INTRODUCTIONS, JOB_CHAPTER
from hpcweb.report.page.listings import Listing


@dataclass(frozen=True)
class Picture:
    """A figure that has been drawn."""

    name: str
    title: str
    caption: str
    width: int  # on the page, in pixels
    height: int
    files: Mapping[str, bytes]  # by format

    @property
    def data_url(self) -> str:
        return "data:image/png;base64," + b64encode(self.files["png"]).decode()


def page(results: Aggregate, chapters: Mapping[str, Sequence[Picture | Listing]]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters.update(printable=printable, counted=counted, anchor=lambda name: name.lower().replace(" ", "-"))
    templates.tests["picture"] = lambda item: isinstance(item, Picture)
    return templates.get_template("page.html").render(
        title=printable(results.job_name.rpartition("/")[2].removesuffix(".toml")) or "Sweep",
        facts=_facts(results),
        results=results,
        chapters=chapters,
        introductions=INTRODUCTIONS,
        job_chapter=JOB_CHAPTER,
        version=__version__,
    )


def _facts(results: Aggregate) -> list[str]:
    points = results.points
    facts = [
        *(", ".join(filter(None, column.unique())) for _, column in points.filter(["model", "experiment"]).items()),
        counted(len(points), "parameter point"),
        f"{points['finished'].sum():,} of {counted(points['runs'].sum(), 'run')} finished",
    ]
    if results.swept:
        facts.append(f"swept: {', '.join(results.swept)}")
    return [*facts, f"analysed {results.provenance['analysis'].get('time', '')[:10]}"]
