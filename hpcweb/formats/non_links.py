"""Entries that a file writes like links, but whose value says that they are none."""

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import ECOWEB_NO_LINK, ECOWEB_UNMEASURED, NO_DATA
from hpcweb.formats.raw import RawWeb


def drop_non_links(raw: RawWeb) -> None:
    """Refuses a table of signed effects, which has each link twice."""
    if raw.weights is None:
        return
    weights, between = raw.weights, raw.pairs[:, 0] != raw.pairs[:, 1]
    codes, mirrored = raw.link_codes()
    negative = (weights < 0) & ~np.isin(weights, NO_DATA)
    is_mirrored = negative & between & np.isin(codes, mirrored[weights > 0])
    are_codes = raw.is_matrix and set(weights[negative]) <= {ECOWEB_UNMEASURED, ECOWEB_NO_LINK}
    # One or two of ECOWeB's codes may face a link by chance.
    is_chance = are_codes and 2 * is_mirrored.sum() < (weights > 0).sum()
    if 2 * is_mirrored.sum() > (negative & between).sum() and not is_chance:
        raise BadInput(
            f"negative entries mirror positive ones, as in a table of interaction strengths (see "
            f"{raw.describe_link(int(is_mirrored.argmax()))}); keep only the entries of one sign"
        )
    non_links = {
        "weight 0": weights == 0,
        "-99, -999 or -9999, for no data,": np.isin(weights, NO_DATA) & raw.is_matrix,
        "ECOWeB's code -2": (weights == ECOWEB_NO_LINK) & are_codes,
    }
    raw.notes += [
        f"{found.sum()} entries with {what} are not links" for what, found in non_links.items() if found.any()
    ]
    raw.keep_links(~np.any(list(non_links.values()), axis=0))
