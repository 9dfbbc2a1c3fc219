"""The page as HTML. All text passes through `escape`, and the page's own policy forbids scripts and downloads."""

import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files

from hpcweb import __version__
from hpcweb.aggregate.reading import Aggregate
from hpcweb.console import counted
from hpcweb.formats.text import printable
from hpcweb.report.page.chapters import INTRODUCTIONS, JOB_CHAPTER
from hpcweb.report.page.listings import Listing
from hpcweb.report.page.notices import notices

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_PIXELS_PER_INCH = 96
_PROSE = re.compile(r"[A-Za-z]{2}")


@dataclass(frozen=True)
class Picture:
    """A figure that has been drawn."""

    name: str
    title: str
    caption: str
    inches: tuple[float, float]
    files: Mapping[str, bytes]  # by format


Chapters = Mapping[str, Sequence[Picture | Listing]]


def page(results: Aggregate, chapters: Chapters) -> str:
    title = escape(_title(results))
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    body = "\n".join(_chapter(results, name, items) for name, items in chapters.items())
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · hpcweb report</title>
<style>
{style}</style>
</head>
<body>
<header>
<p class="kind">hpcweb report</p>
<h1>{title}</h1>
<p class="facts">{escape(_facts(results))}</p>
{_notices(results)}
</header>
{_contents(chapters)}
<main>
{body}
<footer>Made by hpcweb {escape(__version__)} from aggregate.h5.</footer>
</main>
</body>
</html>
"""


def _title(results: Aggregate) -> str:
    return printable(results.job_name.rpartition("/")[2].removesuffix(".toml")) or "Sweep"


def _facts(results: Aggregate) -> str:
    points = results.points
    facts = [
        ", ".join(points["experiment"].unique()),
        counted(len(points), "parameter point"),
        f"{points['finished'].sum():,} of {counted(points['runs'].sum(), 'run')} finished",
        f"swept: {', '.join(results.swept)}" * bool(results.swept),
        f"analysed {results.provenance['analysis'].get('time', '')[:10]}",
    ]
    return " · ".join(filter(None, facts))


def _notices(results: Aggregate) -> str:
    warnings, notes = notices(results)
    parts = []
    if warnings:
        parts.append(f'<div class="warnings" role="alert"><strong>Read with care</strong>{_list(warnings)}</div>')
    if notes:
        summary = f"<summary>{counted(len(notes), 'note')} from the analysis</summary>"
        parts.append(f'<details class="notes"{" open" * (len(notes) <= 3)}>{summary}{_list(notes)}</details>')
    return "\n".join(parts)


def _list(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(printable(text))}</li>' for text in texts)}</ul>"


def _anchor(chapter: str) -> str:
    return chapter.lower().replace(" ", "-")


def _contents(chapters: Chapters) -> str:
    entries = []
    for name, items in chapters.items():
        pictures = [item for item in items if isinstance(item, Picture)]
        links = "".join(f'<li><a href="#figure-{escape(item.name)}">{escape(item.title)}</a></li>' for item in pictures)
        entries.append(f'<li><a href="#{_anchor(name)}">{name}</a>{links and f"<ul>{links}</ul>"}</li>')
    return '<nav aria-label="Contents"><ul>\n' + "\n".join(entries) + "\n</ul></nav>"


def _chapter(results: Aggregate, name: str, items: Sequence[Picture | Listing]) -> str:
    parts = [_figure(item) if isinstance(item, Picture) else _table(item) for item in items]
    if name in INTRODUCTIONS:
        parts.insert(0, f'<p class="facts">{escape(INTRODUCTIONS[name])}</p>')
    if name == JOB_CHAPTER:
        source = escape(printable(results.job_name))
        parts.insert(0, f'<p class="source">{source}</p><pre>\n{escape(results.job_text)}</pre>')
    return "\n".join([f'<section id="{_anchor(name)}">', f"<h2>{name}</h2>", *parts, "</section>"])


def _figure(picture: Picture) -> str:
    name, title = escape(picture.name), escape(picture.title)
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in picture.inches)
    image = b64encode(picture.files["png"]).decode()
    return (
        f'<figure id="figure-{name}"><h3>{title}</h3>\n'
        f'<img alt="{title}" width="{width}" height="{height}" src="data:image/png;base64,{image}">\n'
        f'<figcaption>{escape(picture.caption)} <span class="source">figures/{name}.pdf</span></figcaption></figure>'
    )


def _table(listing: Listing) -> str:
    cells = listing.cells
    kinds = [' class="text"' * any(map(_PROSE.search, column)) for _, column in cells.items()]

    def row(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}{kind}>{escape(text)}</{tag}>" for kind, text in zip(kinds, texts, strict=True))

    head = row("th", (heading.replace("_", " ") for heading in cells.columns))
    body = "\n".join(f"<tr>{row('td', texts)}</tr>" for texts in cells.itertuples(index=False))
    legend = "; ".join(
        f"<b>{escape(name.replace('_', ' '))}</b>: {escape(meaning)}" for name, meaning in listing.meanings.items()
    )
    cut = f"The first {len(cells):,} of {listing.rows:,} rows. " * (listing.rows > len(cells))
    source = listing.source and f'<span class="source">table {escape(listing.source)}</span>'
    return (
        f'<details class="table"{" open" * listing.unfolded}><summary>{escape(listing.title)}</summary>\n'
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>\n'
        f'<p class="legend">{cut}{legend}{". " * bool(legend)}{source}</p></details>'
    )
