"""What the words above a column, or in a matrix's corner, say."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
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
# "Prey number" is an id, but "number prey" is a count.
_ROLE = re.compile(
    rf"(?!num|no(?!de))(?P<before>({_IDENTIFIER}){{0,2}})((?P<prey>{_PREY})|{_PREDATOR})s?(?P<after>(({_IDENTIFIER})s?){{0,3}})1?"
)
_ENDS = (
    ("source", "target"),
    ("subject", "object"),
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
_END = re.compile(
    rf"(?P<before>({_IDENTIFIER})?)(?P<end>{'|'.join(end for ends in _ENDS for end in ends)})"
    rf"(?P<after>({_IDENTIFIER}){{0,4}})"
)
_NUMBERED_END = re.compile(rf"(({_IDENTIFIER}|vertex|var){{1,3}})([12ab])")
_ANONYMOUS = re.compile(r"(v|x|var|col|column|field|unnamed)[ _.:]*(\d{1,6})", re.IGNORECASE)
_WEIGHT = re.compile(
    r"(link|edge|interaction|diet)?"
    r"(weight|value|flow|flux|strength|share|fraction|proportion|freq|frequency|count|presence|present)"
    r"|link|linked|interaction|eats|w|connectionstrength"
)
_ROW_NUMBER = re.compile(r"|x|x1|id|no|nr|n|num|number|index|row|rowid|rownames?|linkid|edgeid|unnamed0")
_ROWS_ARE = re.compile(rf"\brows?\s*(?:are|=|:)\s*(?:the )?({_PREY}|{_PREDATOR})s?\b(?![ -]*(?:and|or|/))", re.I)

_WEB = re.compile(r"((food)?web|network|net(?=.)|graph)(name|id|code|number|no|title)?")
_LINK_TYPE = re.compile(
    r"((link|edge|interaction|relation(ship)?)(type|kind)|(type|kind)of(link|interaction)"
    r"|relation(ship)?|verb|predicate)"
    r"(name|label|id|code)?"
)


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_AMOUNTS = _any_of(
    "% percent percentage pct perc count counts total frequency freq occurrence proportion fraction volume mass "
    "biomass weight size length abundance density mean sd year"
)
_PLACES_AND_TIMES = _any_of(
    "site location locality lake pond stream river island plot station region area habitat ecosystem system community "
    "country treatment study dataset survey web foodweb network year season month date period"
)
_HIGHER_RANKS = _any_of(
    "kingdom phylum class subclass order suborder ord superfamily family subfamily fam genus clade "
    "group guild category higher"
)
_LINK_WORDS = _any_of(
    "link links linked edge observed present presence interaction interact interacts eat eats eaten feeds feeding fed "
    "trophic consumed consumes predation exists include included keep confirmed occurs detected realized realised "
    "found connected connection adjacency flag accepted diet"
)
_LINK_FILLERS = _any_of("is has was a in on of it % web food gut guts prey y n yes absence binary 0 1 true")
_ABSENCES = _any_of("absent exclude excluded forbidden rejected removed omit")
_LINK_PROPERTIES = _any_of(
    "cannibal cannibalism cannibalistic inferred direct directed public published native juvenile adult parasitic "
    "seasonal literature certain uncertain certainty confidence evidence"
)


class Ends(NamedTuple):
    """The two columns of species. `prey_first` is None where their headers leave the direction open."""

    first: int
    second: int
    prey_first: bool | None
    firm: bool = True  # False where only one header, or a word in it, gives the direction


def squeezed(header: str) -> str:
    """Lower-case letters and digits, without any remark in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", header[:100].casefold())


def names_prey(header: str) -> bool | None:
    """True for a column of prey, False for one of predators, None for any other."""
    role = _ROLE.fullmatch(squeezed(header))
    return None if role is None else role["prey"] is not None


@lru_cache(maxsize=2**14)
def words(header: str) -> tuple[str, ...]:
    """In lower case, parted also at capitals and digits, and without any remark in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", header[:100])
    return tuple(re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold()))


def loose_role(header: str) -> bool | None:
    """Like `names_prey`, for any header that mentions one role: `main prey`, `eats`, `predator mass`."""
    text = " ".join(words(header))
    if re.search(r"\b(prey|food|predator|consumer|host|parasite)s? (of|for)\b|\bfood web", text):
        return None
    if re.search(r"\b(eaten|consumed|preyed (up)?on) by\b", text):
        return False
    prey = bool(re.search(rf"\b({_PREY}|diet|eats|(feeds|preys) on|contents)s?\b", text))
    predator = bool(re.search(rf"\b({_PREDATOR}|enemy|enemies)s?\b", text))
    return prey if prey != predator else names_prey(header)


def names_species(header: str) -> bool:
    """Whether it heads names or ids of species, and not their groups or traits."""
    last = [word for word in words(header) if not word.isdecimal()][-1:] or [""]
    return bool(re.fullmatch(rf"({_IDENTIFIER}|{_PREY}|{_PREDATOR}|organism|animal|description)s?", last[0])) and (
        last[0] != "group" or len(words(header)) == 1
    )


def is_identifier(header: str) -> bool:
    """Such as `Name` or `Scientific name`, which says how species are identified and no more."""
    return bool(words(header)) and set(words(header)) <= set(_IDENTIFIERS) - {"sp", "spp", "no"}


def names_amount(header: str) -> bool:
    found = words(header)
    is_count = len(found) > 1 and found[0] in ("n", "no", "nr", "num", "number")
    return is_count or found == ("n",) or names_weight(header) or not _AMOUNTS.isdisjoint(found)


def names_web(header: str) -> bool:
    return bool(_WEB.fullmatch(squeezed(header)))


def names_place_or_time(header: str) -> bool:
    return not _PLACES_AND_TIMES.isdisjoint(words(header))


def names_sample(header: str) -> bool:
    """Whether it says no more than where or when, as `Site name` does and `Pond snail` does not."""
    rest = set(words(header)) - _PLACES_AND_TIMES
    return names_place_or_time(header) and rest <= {"name", "id", "code", "no", "number", "sample", "sampling"}


def names_higher_rank(header: str) -> bool:
    return not _HIGHER_RANKS.isdisjoint(words(header))


def names_species_rank(header: str) -> bool:
    return bool(re.search(r"\b(species|spp?|scientific|latin|binomial)( name)?$", " ".join(words(header))))


def names_link_type(header: str) -> bool:
    return bool(_LINK_TYPE.fullmatch(squeezed(header)))


def may_name_link_type(header: str) -> bool:
    return squeezed(header) in ("type", "kind", "interaction", "link", "layer", "effect", "sign")


def names_link(header: str) -> bool:
    """Whether it asks no more than: is this a link?"""
    return mentions_link(header) and set(words(header)) <= _LINK_WORDS | _LINK_FILLERS


def mentions_link(header: str) -> bool:
    return not _LINK_WORDS.isdisjoint(words(header))


def names_absence(header: str) -> bool:
    found = set(words(header))
    return not _ABSENCES.isdisjoint(found) or (mentions_link(header) and not found.isdisjoint(("no", "not", "non")))


def names_link_property(header: str) -> bool:
    return not _LINK_PROPERTIES.isdisjoint(words(header))


def is_subject(header: str) -> bool:
    """Whether a verb beside it says what this column's species does."""
    return not {"source", "from", "subject"}.isdisjoint(words(header))


def speaks_of_feeding(header: str) -> bool:
    """True also for headers that settle no direction, such as `prey of` or `eaten by`."""
    if loose_role(header) is not None and (names_species(header) or len(words(header)) == 1):
        return True
    return names_prey(header) is not None or bool(
        re.search(r"(prey|predator) (of|\d)|eaten by|eats|feeds on", " ".join(words(header)))
    )


def is_title(cell: str) -> bool:
    """Whether it is a word that heads a column, and no species."""
    is_rank = names_higher_rank(cell) and (len(words(cell)) == 1 or loose_role(cell) is not None)
    return is_rank or any(test(cell) for test in (speaks_of_feeding, is_identifier, names_link_type, names_web))


def direction_of(first: str, second: str) -> bool | None:
    """Whether the prey come first, if these two headers settle it."""
    roles = names_prey(first), names_prey(second)
    return roles[0] if None not in roles and roles[0] != roles[1] else None


def role_pairs(headers: Sequence[str]) -> list[Ends]:
    """Every pair of a prey and a predator column, the likeliest first."""
    found: dict[bool, dict[str, int]] = {True: {}, False: {}}
    # `% prey` and `# prey` are amounts where another column is `Prey`.
    for column, header in sorted(enumerate(headers[:MOST_HEADERS]), key=lambda item: "%" in item[1] or "#" in item[1]):
        if role := _ROLE.fullmatch(squeezed(header)):
            found[role["prey"] is not None].setdefault(role["before"] + role["after"], column)
    return [Ends(min(pair), max(pair), pair[0] < pair[1]) for pair in _ranked_pairs(found[True], found[False])]


def _ranked_pairs(ones: dict[str, int], others: dict[str, int]) -> list[tuple[int, int]]:
    """Columns by the way they identify species. Pairs that do so in the same way come first."""
    kinds = sorted(product(ones, others), key=lambda kind: (kind[0] != kind[1], _rank(kind[0]), _rank(kind[1])))
    return [(ones[one], others[other]) for one, other in kinds]


def _rank(kind: str) -> tuple[int, bool, int]:
    is_id = kind.endswith(("id", "ids", "code"))
    if "common" in kind:
        return _IDENTIFIERS.index("common"), is_id, len(kind)
    first = min((rank for rank, word in enumerate(_IDENTIFIERS) if kind.startswith(word)), default=-1)
    return first, is_id, len(kind)


def named_pairs(headers: Sequence[str]) -> list[Ends]:
    """The pairs of columns that the headers offer as an edge list's species, the likeliest first."""
    if pairs := role_pairs(headers):
        return pairs
    bare = [squeezed(header) for header in headers[:MOST_HEADERS]]
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column, word in enumerate(bare):
        if end := _END.fullmatch(word):
            found[end["end"]].setdefault(end["before"] + end["after"], column)
    for one, other in _ENDS:
        if columns := _ranked_pairs(found[one], found[other]):
            return [Ends(min(pair), max(pair), None) for pair in columns]
    numbered = [column for column, word in enumerate(bare) if _NUMBERED_END.fullmatch(word)]
    in_series = any(re.fullmatch(rf"({_IDENTIFIER}|vertex|var){{1,3}}[3c]", word) for word in bare)
    are_ranks = any(names_prey(header) is not None for header in headers[:MOST_HEADERS])  # Predator, Taxon 1, Taxon 2
    return [Ends(numbered[0], numbered[1], None)] if len(numbered) == 2 and not (in_series or are_ranks) else []


def named_ends(headers: Sequence[str]) -> Ends | None:
    return next(iter(named_pairs(headers)), None)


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
