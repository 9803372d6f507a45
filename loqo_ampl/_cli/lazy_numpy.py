"""NumPy in two parts, of which most solves need only the first: a quarter of the command's start.

`import numpy` also loads `numpy.lib`, `numpy.linalg`, the typing aliases and the docstrings. The
arrays and their functions are all in `numpy._core`, which needs none of those.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# The split rests on NumPy's inner layout, so a version that was not tested is imported whole.
TESTED_VERSIONS = ("2.0.", "2.1.", "2.2.", "2.3.", "2.4.", "2.5.")
_DOCSTRINGS = "numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars"


def defer_numpy() -> None:
    """Makes `numpy` a module that loads each part when one of its names is first asked for."""
    spec = None if "numpy" in sys.modules else PathFinder.find_spec("numpy")
    if spec and spec.origin:
        sys.modules["numpy"] = _Parts(spec).module


class _Parts:
    def __init__(self, spec: ModuleSpec) -> None:
        self._spec, self.module = spec, ModuleType(spec.name)
        self._names = vars(self.module)
        self._names.update(__spec__=spec, __loader__=spec.loader, __package__=spec.name)
        # Without `__path__`, the import of a submodule such as `numpy.random` asks for a name too.
        self._names.update(__file__=spec.origin, __getattr__=self._from_core)

    def _from_core(self, name: str) -> object:
        self._open()
        if import_module("numpy.version").version.startswith(TESTED_VERSIONS):
            self._load_core()
            del self._names["__path__"]
            self._names["__getattr__"] = self._from_rest
        else:
            self._load_rest()
        return getattr(self.module, name)

    def _from_rest(self, name: str) -> object:
        self._open()
        for docstrings in _DOCSTRINGS:
            del sys.modules[docstrings]
            import_module(docstrings)
        self._load_rest()
        return getattr(self.module, name)

    def _open(self) -> None:
        """An ordinary package again, which its own modules can import from."""
        del self._names["__getattr__"]
        self._names["__path__"] = self._spec.submodule_search_locations

    def _load_core(self) -> None:
        self._names["_NoValue"] = import_module("numpy._globals")._NoValue
        import_module("numpy._distributor_init")  # where a vendor's build finds its BLAS
        sys.modules.update({name: ModuleType(name) for name in _DOCSTRINGS})
        core = import_module("numpy._core")
        self._names.update({name: getattr(core, name) for name in core.__all__})
        self._names["bincount"] = core.multiarray.bincount
        self._names["matrix"] = ()  # for the isinstance in `ravel`, until the rest defines it

    def _load_rest(self) -> None:
        assert self._spec.loader
        self._spec.loader.exec_module(self.module)
