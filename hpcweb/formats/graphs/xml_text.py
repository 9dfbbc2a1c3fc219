"""XML as a tree, for GraphML and GEXF."""

import re
from xml.etree import ElementTree
from xml.parsers import expat

from hpcweb.errors import BadInput
from hpcweb.formats.raw import check_species_count

SIGNATURE = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|gexf|html)", re.IGNORECASE)
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)


def parse_xml(text: str, format: str) -> tuple[ElementTree.Element, dict[ElementTree.Element, int]]:
    """The tree, with no prefixes on its tags, and the line on which each element starts."""
    if "<!ENTITY" in text:
        raise BadInput(
            f"the file defines XML entities, which {format} does not need and which can expand without limit"
        )
    check_species_count(text.count("<node "))
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser, builder, lines = expat.ParserCreate(), ElementTree.TreeBuilder(), {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag.rpartition(":")[2], attributes)] = parser.CurrentLineNumber + skipped

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise BadInput(f"line {error.lineno + skipped}: the {format} is not well formed ({reason})") from None
    return builder.close(), lines
