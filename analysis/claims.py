"""One rule for comparing our results with a paper's, fixed before the runs that it judges.

The margin is 2 sqrt(our error^2 + published error^2). Errors are standard errors. Where a paper gives none, but says
over how many runs it averaged, its error is ours scaled to that many runs; otherwise it is 0.

- A number differs when |ours - published| exceeds the margin plus half the last printed digit.
- Otherwise it is inconclusive when the margin exceeds a quarter of the published value.
- Otherwise it agrees.

So a wide interval can cost an agreement, but never excuses a miss. A claim in words agrees when the test stated in its
`note` holds.

Every claim is one call of `number` or `statement`. Its last argument measures our side, or raises `Missing`.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

AGREES, DIFFERS, INCONCLUSIVE, NOT_RUN = "agrees", "differs", "inconclusive", "not run"
WIDEST_MARGIN = 0.25  # as a share of the published value
# What a row tests. Each kind is counted on its own.
WEBWORLD, FITTED, EMPIRICAL, STATIC, OTHER_MODELS = "webworld", "fitted", "empirical", "static models", "other models"


class Missing(Exception):
    """The results lack what a claim needs. The message says what."""


class Estimate(NamedTuple):
    """Our value of a printed number."""

    mean: float
    se: float = 0.0
    n: int = 1
    note: str = ""


class Finding(NamedTuple):
    """The outcome of the test of a claim in words."""

    holds: bool
    ours: str
    n: int
    detail: str = ""  # continues the wording of the test


class Claim(NamedTuple):
    """One row of verdicts.csv."""

    quantity: str
    published: str
    ours: str
    error: str
    runs: int  # where several means are compared, the fewest behind any one
    verdict: str
    note: str
    miss: str = ""  # ours / published - 1
    kind: str = ""  # where it is not WEBWORLD, or for another model's script OTHER_MODELS


def number(
    quantity: str,
    published: str,
    measure: Callable[[], Estimate],
    *,
    published_error: float = 0.0,
    published_n: int | None = None,
    note: str = "",
) -> Claim:
    """Judge a printed number, given as the text that the paper prints."""
    try:
        ours = measure()
        if not math.isfinite(ours.mean) or not math.isfinite(ours.se):
            raise Missing("no result, or too few runs for an error")
    except Missing as missing:
        return Claim(quantity, published, "", "", 0, NOT_RUN, str(missing))
    if published_n:
        published_error = ours.se * math.sqrt(ours.n / published_n)
    rounding = 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
    target, margin = float(published), 2 * math.hypot(ours.se, published_error)
    if abs(ours.mean - target) > margin + rounding:
        verdict = DIFFERS
    elif margin > WIDEST_MARGIN * abs(target):
        verdict = INCONCLUSIVE
    else:
        verdict = AGREES
    miss = f"{ours.mean / target - 1:.3f}" if target else ""
    mean, error = f"{ours.mean:.5g}", f"{ours.se:.2g}"
    return Claim(quantity, published, mean, error, int(ours.n), verdict, ours.note or note, miss)


def statement(quantity: str, published: str, test: str, find: Callable[[], Finding]) -> Claim:
    """Judge a claim in words. `test` says what has to hold."""
    try:
        holds, ours, n, detail = find()
    except Missing as missing:
        return Claim(quantity, published, "", "", 0, NOT_RUN, str(missing))
    return Claim(quantity, published, ours, "", int(n), AGREES if holds else DIFFERS, test + detail)


def of_kind(kind: str, claims: Iterable[Claim]) -> Iterator[Claim]:
    return (claim._replace(kind=kind) for claim in claims)


def fitted(claim: Claim) -> Claim:
    """Mark a claim that our model or setting was tuned to meet. It is no evidence, so it is counted apart."""
    return claim._replace(kind=FITTED)
