# The few names of Cython's pure-Python mode that the source uses.
import builtins
from collections.abc import Callable
from types import TracebackType
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool
longlong: TypeAlias = builtins.int
void: TypeAlias = None

class _NoGil:
    def __call__(self, function: _T) -> _T: ...
    def __enter__(self) -> None: ...
    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None: ...

nogil: _NoGil

def cclass(cls: _T) -> _T: ...
def cfunc(function: _T) -> _T: ...
def exceptval(*, check: bool) -> Callable[[_T], _T]: ...
def cast(kind: type[_T], value: object) -> _T: ...
