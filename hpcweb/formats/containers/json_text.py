"""JSON as plain values: Mangal's and GloBI's answers, lists of records, and graphs."""

import json
import re
from typing import Any

from hpcweb.errors import BadInput
from hpcweb.formats.cells import text_of, texts_of
from hpcweb.formats.containers.json_graphs import json_graph
from hpcweb.formats.containers.values import MAX_DEPTH, Table
from hpcweb.formats.graphs.attributes import Graph
from hpcweb.formats.raw import MAX_CELLS, check_species_count
from hpcweb.formats.tables.headers import is_subject

SIGNATURE = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_NAME_KEYS = ("original_name", "name", "label", "id")


def load_json(text: str) -> dict[str, Any]:
    try:
        contents = _plain(json.loads(text), 0)
    except json.JSONDecodeError as error:
        raise BadInput(
            f"line {error.lineno}, column {error.colno}: the JSON is not well formed ({error.msg})"
        ) from None
    except BadInput:
        raise
    except (RecursionError, ValueError):
        raise BadInput("the JSON is nested too deeply, or has a number of thousands of digits") from None
    return contents if isinstance(contents, dict) else {"graph" if isinstance(contents, Graph) else "records": contents}


def _plain(item: Any, depth: int) -> Any:
    if depth > MAX_DEPTH:
        return {}
    if graph := json_graph(item):
        return graph
    if isinstance(item, dict):
        titles, rows = item.get("columns"), _plain(item.get("data"), depth + 1) if "columns" in item else None
        if isinstance(titles, list) and isinstance(rows, Table):
            return Table(texts_of(titles), rows.rows)
        return {
            text_of(name): _plain(member, depth + 1) for name, member in item.items() if not (name == "data" and rows)
        }
    if not isinstance(item, list):
        return [text_of(item)]
    if item and all(isinstance(member, dict) and not any(map(_holds_records, member.values())) for member in item):
        titles = list(dict.fromkeys(name for record in item for name in record))
        titles.sort(key=lambda title: not is_subject(title))  # keys have no order, so an arc's source counts as first
        if len(titles) * len(item) > MAX_CELLS:
            raise BadInput(f"the records have more cells than the limit of {MAX_CELLS:,}")
        return Table(texts_of(titles), [[_cell(record.get(title)) for title in titles] for record in item])
    if item and all(isinstance(member, list) and not _holds_records(member) for member in item):
        check_species_count(max(map(len, item)) - 1)
        return Table(None, [list(map(_cell, row)) for row in item])
    if any(isinstance(member, dict | list) for member in item):
        return {str(place): _plain(member, depth + 1) for place, member in enumerate(item, 1)}
    return texts_of(item)


def _holds_records(item: Any) -> bool:
    return isinstance(item, list) and any(isinstance(member, dict) for member in item)


def _cell(item: Any) -> str:
    """A record inside a record stands for its name, and a list for several names."""
    if isinstance(item, dict):
        return next((text_of(item[key]) for key in _NAME_KEYS if item.get(key) is not None), "")
    return "; ".join(texts_of(item)) if isinstance(item, list) else text_of(item)
