"""Loads a package's public names on first use, so that `netrel --help` waits for neither numba nor numpy."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module


def lazy_names(package: str) -> Callable[[str], object]:
    """A module `__getattr__` that runs the imports under the package's `if TYPE_CHECKING:` one by one."""

    @cache
    def modules() -> dict[str, str]:
        loader = sys.modules[package].__loader__
        source = ast.parse(loader.get_source(package))  # type: ignore[union-attr]
        imports = [node for node in ast.walk(source) if isinstance(node, ast.ImportFrom)]
        return {alias.name: str(node.module) for node in imports for alias in node.names}

    def find(name: str) -> object:
        if name not in sys.modules[package].__all__:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if (module := modules()[name]) == package:
            return import_module(f"{package}.{name}")
        return getattr(import_module(module), name)

    return find
