"""The source that may decide a kernel's machine code: that of its module, and of all that this imports from hpcweb.

Callees and constants are compiled into a kernel, and a constant may have been worked out by any imported code.
"""

import ast
import functools
import sys
from collections.abc import Iterator
from pathlib import Path

_MAKE_NO_CODE = ("hpcweb.compiled.cache", "hpcweb.compiled.versions")


def sources_of(module: Path) -> list[bytes]:
    found: dict[Path, bytes] = {}
    waiting = [module]
    while waiting:
        if (path := waiting.pop()) not in found:
            found[path], imported = _read(path)
            waiting += imported
    return list(found.values())


@functools.cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Its source, and the files that it imports."""
    source = path.read_bytes()
    files = (_file_of(name) for name in _imports(ast.parse(source)) if name not in _MAKE_NO_CODE)
    return source, [file for file in files if file]


def _imports(node: ast.AST) -> Iterator[str]:
    """Names of modules. Imports inside functions do not count, since a kernel sees only its module's globals."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            submodule = f"{node.module}.{alias.name}"
            yield submodule if _file_of(submodule) else node.module or ""
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)


@functools.cache
def _file_of(name: str) -> Path | None:
    """None unless this is a module of hpcweb."""
    package, *parts = name.split(".")
    if package != "hpcweb":
        return None
    places = [Path(folder, *parts) for folder in sys.modules[package].__path__]
    files = [file for place in places for file in (place / "__init__.py", place.with_suffix(".py"))]
    return next(filter(Path.is_file, files), None)
