"""Which engine runs a web."""

from hpcweb.models.webworld.engine import Engine
from hpcweb.models.webworld.fast.engine import FastEngine
from hpcweb.models.webworld.parameters import RATIO_DEPENDENT
from hpcweb.models.webworld.reference import ReferenceEngine
from hpcweb.models.webworld.state import WebState


def engine_for(state: WebState) -> Engine:
    if state.parameters.functional_response != RATIO_DEPENDENT:
        from hpcweb.models.webworld.variants.engine import VariantEngine

        return VariantEngine(state)
    return ReferenceEngine(state) if state.parameters.engine == "reference" else FastEngine(state)
