"""How a fit declines data that cannot carry it."""

MIN_WEBS_FOR_FIT = 4


class NoFit(Exception):
    """The message says why, to follow the fit's name."""


class TooFewWebs(NoFit):
    """A fit sees only its own rows, so only its caller can tell why the other webs are missing."""

    def __init__(self, least: int) -> None:
        super().__init__(f"it needs {least} webs")
        self.least = least


def require_webs(webs: int, least: int = MIN_WEBS_FOR_FIT) -> None:
    if webs < least:
        raise TooFewWebs(least)
