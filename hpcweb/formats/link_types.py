"""What the word for a kind of link means: GloBI's verbs and their ontology numbers, and the usual nouns."""

import re
from functools import lru_cache
from typing import NamedTuple


class LinkType(NamedTuple):
    feeding: bool
    subject_eats: bool | None = None  # None for a word that gives no direction


_EATS = (
    r"eats?|ate|consumes?|(preys?|preyed|feeds?|fed|grazes?|browses?|scavenges?|predates?)(up)?on|predates|grazes"
    r"|scavenges|hunts|parasiti[sz]es|(predator|consumer|(ecto|endo|hyper|hemi|root)?parasit(e|oid))of"
    r"|acquiresnutrientsfrom|ro000(2470|2439|2444|2208|2632|2634|2457)"
)
_IS_EATEN = (
    r"(eaten|consumed|(preyed|fed)(up)?on|grazed|predated|scavenged|hunted|parasiti[sz]ed)by|(prey|food)(of|for)"
    r"|has(predator|(ecto|endo|hyper)?parasit(e|oid))|providesnutrientsfor|ro000(2471|2458|2445|2209|2633|2635|2469)"
)
# These may involve feeding but do not say so. If the user asks for them, they still have a direction.
_EXPLOITS = r"hashost|pathogenof|kills|kleptoparasiteof|pollinates|visits(flowersof)?|ro000(2454|2556|2626|2455|2622)"
_IS_EXPLOITED = (
    r"hostof|has(pathogen|kleptoparasite)|(killed|pollinated|(flowers)?visited)by|ro000(2453|2557|2627|2456|2623)"
)
_OTHER = (
    r"^no[nt](trophic|feeding|consum|preda).*|^nti|compet|mutualis|commensal|amensal|facilitat|symbio(sis|ntof|tic)"
    r"|pollinat|dispers|shelter|refuge|habitat|interfer|vector|epiphyt|epibio|cooccur|coroost|interactswith|adjacent"
    r"|^lives|inhabit|visit|layseggs|phore|allelopath|nesting|engineer|guestof|relatedto|associat|mycorrhiz|^ro\d{7}$"
)
_FEEDING = r"feed|trophic|^ti$|preda|prey|vor(e|y|ous|ism)|phag|parasit|pathogen|graz|scaveng|cannibal|consum|diet"
_VERBS = (
    (re.compile(rf"^(is)?({_EATS})$"), LinkType(True, True)),
    (re.compile(rf"^(is)?({_IS_EATEN})$"), LinkType(True, False)),
    (re.compile(rf"^(is)?({_EXPLOITS})$"), LinkType(False, True)),
    (re.compile(rf"^(is)?({_IS_EXPLOITED})$"), LinkType(False, False)),
)
_KIND = re.compile(rf"(?P<other>{_OTHER})|{_FEEDING}")
_QUALIFIER = re.compile(r"[ _.](?:(?:up)?on|of|by|with|in|for|from|via|during|among|between|-)[ _.]|[(\[:,]")
_DETRITUS = re.compile(
    r"(?!.*(bacteri|feed|eat|vor))(.*\W)?"
    r"((phyto)?detritus|litter|carrion|[cf]?pom|dom|poc|doc|organic (matter|material|carbon))\W*",
    re.IGNORECASE,
)


def is_detritus(name: str) -> bool:
    return bool(_DETRITUS.fullmatch(name[:200]))


@lru_cache(maxsize=2**12)
def link_type(cell: str) -> LinkType | None:
    """None for a word that is not known."""
    term = cell.rsplit("/", 1)[-1] if "://" in cell else cell
    phrase = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", term[:100]).casefold()
    verb = next((meaning for pattern, meaning in _VERBS if pattern.search(_letters(phrase))), None)
    return verb or _kind(_QUALIFIER.split(phrase)[0]) or _kind(phrase)


def _kind(phrase: str) -> LinkType | None:
    """The last word decides, once any qualifier is cut off: `trophic facilitation`, but `predation on commensals`."""
    found = list(_KIND.finditer(_letters(phrase)))
    return LinkType(feeding=not found[-1]["other"]) if found else None


def _letters(phrase: str) -> str:
    return re.sub(r"[\W_]", "", phrase)


def is_verb(cell: str) -> bool:
    meaning = link_type(cell)
    return meaning is not None and meaning.subject_eats is not None
