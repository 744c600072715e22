"""How kernels are compiled and cached.

Numba's own cache misses a change in a callee from another file, and wants to write beside the source.
Ours is keyed by the text of a kernel's module and of every module of the solver that importing it runs,
and lives in the user's cache folder. So it is never stale, survives a reinstall and works from a read-only
install, and a change to one search does not compile the others again.
"""

import ast
import hashlib
import logging
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
from numba.core import caching
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import register_jitable

from reschedd.solver.jit.compiler import KernelCompiler, widen_arguments

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = next(folder for folder in Path(__file__).parents if folder.name == "solver")

# Without numba's run time a kernel cannot allocate, and pays for no reference counts.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and works in the arrays it is given."""
    compiled = numba.njit(**_OPTIONS)(function)
    if _cache_folder() is not None and not numba.config.DISABLE_JIT:
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _inner(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return _inner(function, forceinline=False)


def _inner(function: Function, *, forceinline: bool) -> Function:
    compiled = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        widen_arguments(compiled)
    return cast(Function, compiled)


def shared(function: Function) -> Function:
    """Let kernels call a small function that stays plain Python for every other caller."""
    return cast(Function, register_jitable(forceinline=True, _nrt=False)(function))


@inline
def wide(number: int) -> int:
    """In 64 bits, for a tuple whose type must not depend on where its fields came from."""
    return number


@inline
def lowest_bit(word: int) -> int:
    """The position of the lowest bit that is set."""
    return int(trailing_zeros(word))


def is_compiled() -> bool:
    """Whether `warm_up` has run for this code, so that it will only have to load the kernels."""
    marker = _marker()
    return marker is not None and marker.exists()


def mark_compiled() -> None:
    marker = _marker()
    if marker is not None and os.access(marker.parent, os.W_OK):
        marker.touch()


def _marker() -> Path | None:
    folder = _cache_folder()
    return folder and folder / f"ready-{_digest(sorted(_PACKAGE.rglob('*.py')))}"


@cache
def _cache_folder() -> Path | None:
    """The first of the usual places that exists or can be made. Without one, every start compiles."""
    chosen = os.environ.get("RESCHEDD_CACHE_DIR")
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "reschedd"
    try:
        folder = (Path(chosen) if chosen else usual).expanduser() / "kernels"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return _private_temporary_folder()
    return folder


def _private_temporary_folder() -> Path | None:
    # Cached kernels are code, so the folder must be ours alone.
    try:
        folder = Path(tempfile.gettempdir()) / f"reschedd-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _imported_names(path: Path) -> Iterator[Path]:
    """Where each name that the module imports would be, were it a module or a package."""
    root = _PACKAGE.parent.parent
    for node in ast.walk(ast.parse(_source(path))):
        if isinstance(node, ast.Import):
            yield from (root.joinpath(*alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = (path.parents[node.level - 1] if node.level else root).joinpath(
                *(node.module or "").split(".")
            )
            yield from (base / alias.name for alias in node.names)


@cache
def _imported_by(path: Path) -> frozenset[Path]:
    """The solver's files that its imports run, with the packages on the way, which may re-export."""
    names = {each for name in _imported_names(path) for each in (name, *name.parents)}
    inside = [name for name in names if name.is_relative_to(_PACKAGE)]
    files = (file for name in inside for file in (name.with_suffix(".py"), name / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


def _sources_behind(path: Path) -> list[Path]:
    found, waiting = {path}, [path]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)


def _digest(sources: list[Path]) -> str:
    build = f"{numba.__version__} {sys.version_info[:2]} {numba.config.BOUNDSCHECK} {numba.config.CPU_NAME}"
    return hashlib.sha256("\0".join([build, *map(_source, sources)]).encode()).hexdigest()[:16]


@cache
def _module_digest(path: Path) -> str:
    return _digest(_sources_behind(path))


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, path: Path) -> None:
        self._py_file = path

    def get_cache_path(self) -> str:
        return f"{_cache_folder()}/{self._py_file.stem}-{self.get_source_stamp()}"

    def get_source_stamp(self) -> str:
        return _module_digest(self._py_file)

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, _function: object, file: str) -> Self:
        return cls(Path(file))


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's files. One that is cut short or changed counts as missing, so it is compiled again."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling damaged bytes can raise anything
            _discard(Path(self._index_path))
            return {}

    def _load_data(self, name: str) -> Any:
        path = Path(self._data_path(name))
        stored = path.read_bytes()
        if len(stored) > 4 and stored[-4:] == _checksum(stored[:-4]):
            return pickle.loads(stored[:-4])
        _discard(path)
        return None

    def _save_data(self, name: str, data: object) -> None:
        pickled = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(pickled + _checksum(pickled))


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def _discard(path: Path) -> None:
    logging.getLogger(__name__).warning("%s is damaged: compiling that part of the solver again", path)
    with suppress(OSError):
        path.unlink()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:  # a full or read-only disk costs the next start its time, and nothing else
            return
