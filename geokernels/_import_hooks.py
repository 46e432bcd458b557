"""What we do to other libraries, whether a program imports them before geokernels or after."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from geokernels import _pyproj_contexts


def _add_accessor(xarray: Any) -> None:
    from geokernels._accessor import Accessor

    xarray.register_dataarray_accessor("gk")(Accessor)
    xarray.register_dataset_accessor("gk")(Accessor)


_AFTER_IMPORT = {"pyproj": _pyproj_contexts.keep_alive, "xarray": _add_accessor}


class _Finder:
    """Leaves the import to the library's own loader, and then does our part."""

    _is_searching = False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in _AFTER_IMPORT or self._is_searching:
            return None
        self._is_searching = True  # Python holds its import lock while a finder runs
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._is_searching = False
        if spec and spec.loader:
            spec.loader = _Loader(spec.loader)
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _AFTER_IMPORT[module.__name__](module)


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name, action in _AFTER_IMPORT.items():
        if sys.modules.get(name):
            action(importlib.import_module(name))  # waits for a thread that is importing it
