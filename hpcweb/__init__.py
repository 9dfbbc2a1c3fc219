"""Food-web evolution with the Webworld model.

The names in `__all__` are the public Python API; every other name may change between releases.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that a sweep never pays for pandas or networkx.
_HOMES = {
    "BadInput": "hpcweb.errors",
    "Chart": "hpcweb.model",
    "Community": "hpcweb.community",
    "Event": "hpcweb.model",
    "FoodWeb": "hpcweb.foodweb",
    "History": "hpcweb.model",
    "HpcwebError": "hpcweb.errors",
    "Measure": "hpcweb.measures.catalogue",
    "Model": "hpcweb.model",
    "Network": "hpcweb.foodweb",
    "Outcome": "hpcweb.community",
    "Results": "hpcweb.results",
    "Setting": "hpcweb.settings",
    "Sheet": "hpcweb.model",
    "SizeLimit": "hpcweb.errors",
    "Tally": "hpcweb.model",
    "Trial": "hpcweb.model",
    "check_model": "hpcweb.conformance",
    "open_results": "hpcweb.results",
    "read_web": "hpcweb.formats.read",
    "web_stats": "hpcweb.measures.summary",
    "generate_web": "hpcweb.models.static.generate",
    "projection_graph": "hpcweb.measures.projection",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpcweb' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
