"""The code that this process runs, read from its modules in memory.

Their files may have been edited since the import, and a notebook may have reloaded or patched them.
"""

import hashlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache, cached_property, lru_cache, partial
from itertools import chain
from operator import attrgetter, is_
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

_SOLVER = ("inner.", "jaxrace.model.", "jaxrace.system.", "jaxrace.figures.")
_OURS = {"inner", "jaxrace"}
_LIBRARIES = {"jax", "jaxlib", "numpy", "scipy", "casadi", "cvxpy", "platformdirs", "pydantic"}
_LIBRARIES |= {"loky", *sys.stdlib_module_names}
_PLAIN = (bool, int, float, complex, str, bytes, Enum, type(None))
_BODY = attrgetter("__code__", "__defaults__", "__kwdefaults__")
_WRAPPERS = {
    property: ("fget",),
    cached_property: ("func",),
    partial: ("func", "args", "keywords"),
    MethodType: ("__func__",),
}


_latest: list["RunningCode"] = []


def running_code() -> "RunningCode":
    """The code of the imported modules that decide a race's time, read again if it has changed."""
    if not (_latest and _latest[0].is_current):
        _latest[:] = [RunningCode()]
    return _latest[0]


class RunningCode:
    """`digests` hash each module's functions, classes and constants, but not those of libraries.

    `patched` tells that a caller's own code is among them. What that reads is not in the digests.
    """

    def __init__(self) -> None:
        self.patched = False
        self._seen: dict[int, str] = {}
        self._tables: list[Mapping[Any, Any]] = []
        self._functions: list[FunctionType] = []
        modules = _solver_modules(len(sys.modules))
        self.digests = {name: self._module(vars(sys.modules[name])) for name in modules}
        self._read = self._objects()

    @property
    def is_current(self) -> bool:
        """Whether all that was read is still in its place, which is far quicker to tell."""
        now = self._objects()
        return len(now) == len(self._read) and all(map(is_, now, self._read))

    def _objects(self) -> list[Any]:
        return [
            *map(sys.modules.get, _solver_modules(len(sys.modules))),
            *chain.from_iterable(table.values() for table in self._tables),
            *chain.from_iterable(map(_BODY, self._functions)),
        ]

    def _module(self, names: Mapping[str, Any]) -> str:
        """A module's digest. Data under a name in lower case is mutable state, and is left out."""
        return self._members(names, lambda name, value: callable(value) or name.isupper())

    def _members(self, table: Mapping[str, Any], counts: Callable[[str, Any], bool]) -> str:
        self._tables.append(table)
        members = [member for member in list(table.items()) if counts(*member)]
        described = ((name, self._describe(value)) for name, value in members)
        return _digest(sorted(pair for pair in described if pair[1]))

    def _describe(self, value: Any) -> str:
        if isinstance(value, _PLAIN):
            return repr(value.value if isinstance(value, Enum) else value)
        if id(value) not in self._seen:
            # A class and its methods may refer to each other.
            self._seen[id(value)] = ""
            self._seen[id(value)] = self._code(value) or self._data(value)
        return self._seen[id(value)]

    def _code(self, value: Any) -> str:
        if isinstance(value, FunctionType) and self._counts(value.__globals__.get("__name__")):
            self._functions.append(value)
            defaults = (*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values())
            return _bytecode(value.__code__) + "".join(map(self._describe, defaults))
        if isinstance(value, type):
            # The tables of a case are no laws, and pydantic completes them on first use.
            is_table = hasattr(value, "model_validate")
            counts = self._counts(value.__module__) and not is_table
            return self._members(vars(value), _is_written) if counts else ""
        if parts := _WRAPPERS.get(type(value)):
            return "".join(self._describe(getattr(value, part)) for part in parts)
        if callable(value) and self._counts(type(value).__module__):
            return self._describe(type(value))
        wraps = callable(value) or isinstance(value, classmethod)
        return self._describe(value.__wrapped__) if wraps and hasattr(value, "__wrapped__") else ""

    def _data(self, value: Any) -> str:
        if isinstance(value, np.ndarray | np.number):
            # The last digits of a computed table differ from one processor to the next.
            return _digest(value.astype(np.float32).tobytes())
        if isinstance(value, tuple | list):
            return ",".join(map(self._describe, value))
        if isinstance(value, set | frozenset):
            return ",".join(sorted(map(self._describe, value)))
        if isinstance(value, dict):
            self._tables.append(value)
            return ",".join(self._describe(each) for pair in value.items() for each in pair)
        if is_dataclass(value) and not isinstance(value, type):
            return ",".join(self._describe(getattr(value, field.name)) for field in fields(value))
        return ""

    def _counts(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        self.patched |= package not in _OURS and package not in _LIBRARIES
        return package not in _LIBRARIES


@lru_cache(1)
def _solver_modules(imported: int) -> list[str]:
    """The solver's module names, listed again only when the count of `imported` ones changes."""
    return sorted(name for name in list(sys.modules) if f"{name}.".startswith(_SOLVER))


def _is_written(name: str, member: Any) -> bool:
    """Whether a class's member is its author's, and not one that Python added for its own use."""
    if name.startswith("__"):
        return name in ("__init__", "__post_init__", "__call__")
    return hasattr(member, "__get__") or not name.startswith("_")


@cache
def _bytecode(code: CodeType) -> str:
    """A digest of compiled Python code, without its file name and line numbers."""
    constants = [
        _bytecode(each) if isinstance(each, CodeType) else _unordered(each)
        for each in code.co_consts
    ]
    return _digest((code.co_code, code.co_names, code.co_varnames, constants))


def _unordered(constant: Any) -> Any:
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant


def _digest(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
