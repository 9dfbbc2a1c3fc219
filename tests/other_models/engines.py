"""Running a model by name, on either of its engines."""

import numpy as np
import pytest

from hpcweb.model import Tally
from hpcweb.models import model_named
from hpcweb.settings import with_defaults
from hpcweb.steps import finish

both_engines = pytest.mark.parametrize("engine", ["numba", "reference"])


def model_with(name, **settings):
    kind = model_named(name)
    return kind(with_defaults(kind.settings, settings))


def evolved(model, events, state=None, first=0):
    tally, state = Tally.zero(), state or model.start(None)
    return finish(model.evolve(state, 1, range(first, first + events), tally)), tally


def founders(count):
    """A lineage of unrelated species, born before the first event."""
    return np.repeat(np.arange(-count, 0), 2).reshape(-1, 2)


def assert_twins_agree(name, grown, events, **settings):
    """Event by event from the same web. Returns the events' tally."""
    fast, twin = model_with(name, **settings), model_with(name, **settings, engine="reference")
    state, _ = evolved(fast, grown)
    start = state
    for event in range(grown, grown + events):
        (theirs, their_tally), (state, tally) = evolved(twin, 1, state, event), evolved(fast, 1, state, event)
        assert state.keys() == theirs.keys()
        for part in state.keys() - {"links", "strengths"}:  # these two may be listed in any order
            np.testing.assert_allclose(state[part], theirs[part], rtol=1e-7, err_msg=f"{part} at event {event}")
        assert (tally.established, tally.counts) == (their_tally.established, their_tally.counts)
        np.testing.assert_array_equal(tally.extinction_sizes, their_tally.extinction_sizes)
    np.testing.assert_array_equal(fast.web(state).links, twin.web(theirs).links)
    np.testing.assert_allclose(fast.web(state).weights, twin.web(theirs).weights, atol=1e-7)
    return evolved(fast, events, start, grown)[1]
