"""Programs on disk: `jax.export` spares the tracing, and JAX's persistent cache the compiling.

JAX's cache is keyed by the traced program, and tracing a dozen Hessians takes longer than all the
rest of an analysis. So a program of built-in models is exported under a digest of srjax's source.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from srjax.base.errors import DataError
from srjax.base.files import PathLike, atomic_path
from srjax.base.version import fingerprint

_MOST_BYTES = 300_000_000
_EXECUTABLES = "jit_*-cache"
_PATTERNS = ("*.export", _EXECUTABLES, "*.program")
"""Exported programs, JAX's executables, and what version 0.2 kept."""
_DIGEST_BYTES = 32
_folder: Path | None = None


def enable_cache(folder: PathLike | None = None) -> Path | None:
    """Keep compiled programs on disk, so that later processes need not compile them again.

    Unless you have set `jax_compilation_cache_dir`, this points it at the same folder. That
    setting holds for the whole process, so JAX then keeps your own programs there too.

    Args:
        folder: Where to keep them. The default is `$SRJAX_CACHE_DIR`, or else `srjax` in the
            user's cache folder. An empty name turns the cache off.

    Returns:
        The folder, or None if there is none or it cannot be used: it must be the user's own, and
        writable by that user alone.

    Example:
        >>> enable_cache() == current_folder()
        True
    """
    global _folder
    import jax
    from jax.experimental.compilation_cache import compilation_cache

    if _folder is None or folder is not None:
        jax_folder = jax.config.values["jax_compilation_cache_dir"]
        is_ours_to_set = not jax_folder or jax_folder == str(_folder)
        _folder = _open(os.environ.get("SRJAX_CACHE_DIR") if folder is None else os.fspath(folder))
        if is_ours_to_set and (_folder or jax_folder):
            jax.config.update("jax_compilation_cache_dir", _folder and str(_folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
            compilation_cache.reset_cache()
    return _folder


def current_folder() -> Path | None:
    """What `enable_cache` last returned."""
    return _folder


def _open(given: str | None) -> Path | None:
    import platformdirs

    if given == "":
        return None
    try:
        folder = Path(given or platformdirs.user_cache_dir("srjax", appauthor=False))
        folder = folder.expanduser().absolute()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    # What is loaded is run, so a folder that others can write to is not used.
    is_own = sys.platform == "win32" or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )
    if not is_own or not os.access(folder, os.W_OK):
        return None
    with contextlib.suppress(OSError):  # Another process may be at the same work.
        _trim(folder)
    with contextlib.suppress(OSError, ImportError):
        _drop_damaged(folder)
    return folder


def _trim(folder: Path) -> None:
    """Drop the programs that were used longest ago."""
    files = [(path.stat(), path) for pattern in _PATTERNS for path in folder.glob(pattern)]
    size = 0
    for status, path in sorted(files, key=lambda file: -max(file[0].st_atime, file[0].st_mtime)):
        size += status.st_size
        if size > _MOST_BYTES:
            path.unlink()


def _drop_damaged(folder: Path) -> None:
    """JAX does not write atomically, and would warn of half an executable in every later run."""
    from jax._src.compilation_cache import decompress_executable

    stamp = folder / ".srjax-checked"
    checked = stamp.stat().st_mtime if stamp.exists() else 0.0
    stamp.touch()
    for path in folder.glob(_EXECUTABLES):
        if path.stat().st_mtime >= checked:
            try:
                decompress_executable(path.read_bytes())
            except Exception:  # The type depends on which compression JAX has found.
                path.unlink()


def key_of(static: Any) -> str | None:
    """A name that means the same in every process. A user's model or optimiser has none."""
    if isinstance(static, str | int | None):
        return repr(static)
    return getattr(static, "cache_key", None)


def has_keys(statics: Sequence[Any]) -> bool:
    """Whether a program with these static arguments is all srjax's own code."""
    return all(map(key_of, statics))


def path_for(folder: Path, statics: Sequence[Any], signature: object) -> Path | None:
    """Where a program is exported. One with a user's code in it is traced in every process."""
    import jax

    if not has_keys(statics):
        return None
    # Any of JAX's settings may change what is traced.
    settings = sorted(item for item in jax.config.values.items() if "cache" not in item[0])
    identity = str([_versions(), settings, signature, *map(key_of, statics)])
    return folder / f"{hashlib.sha256(identity.encode()).hexdigest()}.export"


@functools.cache
def _versions() -> list[str]:
    return [fingerprint(), *map(metadata.version, ("jax", "numpy", "numpyro", "optax"))]


def exported(path: Path, function: Callable[..., Any], leaves: Sequence[Any]) -> Callable[..., Any]:
    """A function of arrays as it was exported to a file, which is written if it is not whole."""
    import jax

    try:
        stored = path.read_bytes()
    except OSError:
        stored = b""
    payload = stored[_DIGEST_BYTES:]
    if stored[:_DIGEST_BYTES] != _checksum(path, payload):
        payload = _export(function, leaves)
        with contextlib.suppress(DataError), atomic_path(path) as scratch:  # It costs only time.
            scratch.write_bytes(_checksum(path, payload) + payload)
    serialized, tree = pickle.loads(payload)
    program = jax.export.deserialize(serialized)
    return lambda *arguments: tree.unflatten(program.call(*arguments))


def _export(function: Callable[..., Any], leaves: Sequence[Any]) -> bytes:
    """The program as StableHLO, and beside it the type of its result, which that cannot hold."""
    import jax

    trees = []

    def flat(*arguments: Any) -> list[Any]:
        results, tree = jax.tree.flatten(function(*arguments))
        trees.append(tree)
        return results

    serialized = jax.export.export(jax.jit(flat), platforms=["cpu"])(*leaves).serialize()
    return pickle.dumps((serialized, trees[0]))


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
