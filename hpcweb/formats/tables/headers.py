"""What the words above a column, or in a matrix's corner, say."""

import re
from collections.abc import Sequence
from typing import NamedTuple

MOST_HEADERS = 200  # a wider table is a matrix
_PREY = "prey|resource|res|host|food|eaten"
_PREDATOR = "predator|pred|consumer|cons|con|parasitoid|parasite|eater"
# Words that leave a column one of species (unlike mass or stage), the most telling first.
_IDENTIFIERS = (
    *("node", "taxonomy", "scientific", "latin", "taxon", "taxa", "species", "spp", "sp", "name", "label", "item"),
    *("id", "code", "index", "idx", "number", "num", "no", "common", "group", "guild"),
)
_IDENTIFIER = "|".join(_IDENTIFIERS)
_ROLE = re.compile(
    rf"(?P<before>({_IDENTIFIER}){{0,2}})((?P<prey>{_PREY})|{_PREDATOR})s?(?P<after>(({_IDENTIFIER})s?){{0,3}})"
)
_ENDS = (
    ("source", "target"),
    ("source", "sink"),
    ("source", "destination"),
    ("src", "dst"),
    ("from", "to"),
    ("tail", "head"),
    ("start", "end"),
    ("first", "second"),
    ("donor", "recipient"),
    ("row", "col"),
    ("row", "column"),
)
_NUMBERED_END = re.compile(rf"(({_IDENTIFIER}|vertex|var){{1,3}})([12ab])")
_ANONYMOUS = re.compile(r"(v|x|var|col|column|field|unnamed)[ _.:]*(\d{1,6})", re.IGNORECASE)
_WEIGHT = re.compile(
    r"(link|edge|interaction|diet)?"
    r"(weight|value|flow|flux|strength|share|fraction|proportion|freq|frequency|count|presence|present)"
    r"|link|linked|interaction|eats|w"
)
_ROW_NUMBER = re.compile(r"|x|x1|id|no|nr|n|num|number|index|row|rowid|rownames?|linkid|edgeid|unnamed0")
_ROWS_ARE = re.compile(rf"\brows?\s*(?:are|=|:)\s*(?:the )?({_PREY}|{_PREDATOR})s?\b(?![ -]*(?:and|or|/))", re.I)


class Ends(NamedTuple):
    """The two columns of species. `prey_first` is None where their headers leave the direction open."""

    first: int
    second: int
    prey_first: bool | None


def squeezed(header: str) -> str:
    """Lower-case letters and digits, without any remark in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", header[:100].casefold())


def names_prey(header: str) -> bool | None:
    """True for a column of prey, False for one of predators, None for any other."""
    role = _ROLE.fullmatch(squeezed(header))
    return None if role is None else role["prey"] is not None


def speaks_of_feeding(header: str) -> bool:
    """True also for headers that settle no direction, such as `prey of` or `eaten by`."""
    return names_prey(header) is not None or bool(
        re.search(r"(prey|predator) of|eaten by|eats|feeds on", header.casefold())
    )


def direction_of(first: str, second: str) -> bool | None:
    """Whether the prey come first, if these two headers settle it."""
    roles = names_prey(first), names_prey(second)
    return roles[0] if None not in roles and roles[0] != roles[1] else None


def role_pairs(headers: Sequence[str]) -> list[Ends]:
    """Every pair of a prey and a predator column that identify species in the same way, the likeliest first."""
    found: dict[bool, dict[str, int]] = {True: {}, False: {}}
    for column, header in enumerate(headers[:MOST_HEADERS]):
        if role := _ROLE.fullmatch(squeezed(header)):
            found[role["prey"] is not None].setdefault(role["before"] + role["after"], column)
    prey, predators = found[True], found[False]
    if not prey or not predators:
        return []
    pairs = [(prey[kind], predators[kind]) for kind in sorted(prey, key=_rank) if kind in predators]
    pairs = pairs or [(prey[min(prey, key=_rank)], predators[min(predators, key=_rank)])]
    return [Ends(min(pair), max(pair), pair[0] < pair[1]) for pair in pairs]


def _rank(kind: str) -> int:
    if "common" in kind:
        return _IDENTIFIERS.index("common")
    return min((rank for rank, word in enumerate(_IDENTIFIERS) if kind.startswith(word)), default=-1)


def named_ends(headers: Sequence[str]) -> Ends | None:
    """The columns of species in an edge list, where the headers name them."""
    if pairs := role_pairs(headers):
        return pairs[0]
    words = [squeezed(header) for header in headers[:MOST_HEADERS]]
    bare = [re.sub(rf"({_IDENTIFIER})+$", "", word) for word in words]
    for one, other in _ENDS:
        if one in bare and other in bare:
            first, second = sorted((bare.index(one), bare.index(other)))
            return Ends(first, second, None)
    numbered = [column for column, word in enumerate(words) if _NUMBERED_END.fullmatch(word)]
    in_series = any(re.fullmatch(rf"({_IDENTIFIER}|vertex|var)+[3c]", word) for word in words)
    return Ends(numbered[0], numbered[1], None) if len(numbered) == 2 and not in_series else None


def anonymous_number(header: str) -> int | None:
    """7 for V7 or X7, as programs head columns that have no name."""
    match = _ANONYMOUS.fullmatch(header)
    return int(match[2]) if match else None


def names_weight(header: str) -> bool:
    return bool(_WEIGHT.fullmatch(squeezed(header)))


def names_row_number(header: str) -> bool:
    return bool(_ROW_NUMBER.fullmatch(squeezed(header)))


def corner_direction(corner: str) -> bool | None:
    """Whether the rows are prey, from `prey \\ predator` or `rows are prey`.

    `predator/prey` settles nothing: it is also the everyday name of such a matrix, whichever way round it is.
    """
    if stated := _ROWS_ARE.search(corner):
        return names_prey(stated[1])
    rows, slash, columns = (*re.split(r"([\\/])", corner, maxsplit=1), "", "")[:3]
    direction = direction_of(rows, columns)
    return direction if slash == "\\" or direction else None
