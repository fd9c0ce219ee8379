"""Compiled kernels on disk: one checksummed file for each kernel and signature.

A file that is missing or damaged is compiled again, and one that cannot be written is done without.
Folders that are read-only are read all the same. There is no index, so processes can save side by side.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from oocbc._jit import compiler
from oocbc._jit.sources import digest

_PACKAGE = Path(__file__).parent.parent
_CHECKSUM_SIZE = 32
_rebuild, _reduce = CompileResult._rebuild, CompileResult._reduce


def folders() -> list[Path]:
    """Return where kernels are looked for. They are saved in the first that takes them."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "oocbc")]
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual), "oocbc")
    return [_PACKAGE / "__pycache__" / "kernels", *([user] if user.is_absolute() else [])]


class KernelCache(NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    failure: str | None = None  # why a kernel of this process could not be saved

    def __init__(self, function: Callable[..., Any], flags: dict[str, Any]) -> None:
        self._name = f"{function.__module__.removeprefix('oocbc.')}.{function.__name__}"
        sources = digest(function.__module__), digest(compiler.__name__)
        self._recipe = sources, flags, int(numba.config.OPT), numba.config.BOUNDSCHECK

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in folders():
            try:
                data = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, payload = data[:_CHECKSUM_SIZE], data[_CHECKSUM_SIZE:]
            if checksum == _checksum(name, payload):
                if b"NRT_" in payload:  # other kernels need none of Numba's libraries, which are slow to load
                    context.refresh()
                return _rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        name, payload = self._file_name(signature, result.target_context), dumps(_reduce(result))
        for folder in folders():
            draft = folder / f"{secrets.token_hex(8)}.tmp"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(_checksum(name, payload) + payload)
                draft.replace(folder / name)
                return
            except OSError as error:
                failure = f"{error.strerror or error}, in {folder}"
                with suppress(OSError):
                    draft.unlink()
        KernelCache.failure = failure

    def _file_name(self, signature: Any, context: Any) -> str:
        machine = sys.implementation.cache_tag, numba.__version__, context.codegen().magic_tuple()
        key = ascii((self._recipe, list(map(str, signature)), machine))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.kernel"


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()
