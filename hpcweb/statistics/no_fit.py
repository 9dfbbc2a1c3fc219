"""How a fit declines data that cannot carry it."""

MIN_WEBS_FOR_FIT = 4


class NoFit(Exception):
    """The message says why, to follow the fit's name."""


def require_webs(webs: int, least: int = MIN_WEBS_FOR_FIT) -> None:
    if webs < least:
        raise NoFit(f"there are too few webs (raise `replicates` to {least})")
