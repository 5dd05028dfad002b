"""Compiled programs on disk. Whatever goes wrong here costs only time.

JAX's own cache is keyed by the traced program, and tracing a dozen Hessians takes longer than all
the rest of an analysis. So programs of built-in models are keyed by srjax's source instead.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import subprocess
import sys
import threading
from collections import defaultdict
from importlib import metadata
from pathlib import Path
from typing import Any

from srjax.base.files import PathLike, atomic_path
from srjax.base.version import fingerprint

_MOST_BYTES = 300_000_000
_DIGEST_BYTES = 32


class ProgramStore:
    """A folder of executables, each behind a checksum."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._loaded: dict[Any, Any] = {}
        self._locks: defaultdict[Any, threading.Lock] = defaultdict(threading.Lock)

    def run(self, name: str, jitted: Any, statics: tuple[Any, ...], inputs: tuple[Any, ...]) -> Any:
        """Call a jitted function through its stored executable."""
        import jax

        leaves, tree = jax.tree.flatten(inputs)
        types = tuple((getattr(a, "shape", None), getattr(a, "dtype", type(a))) for a in leaves)
        key = (name, statics, tree, types)
        with self._locks[key]:
            if key not in self._loaded:
                self._loaded[key] = self._find(f"{name}{tree}{types}", jitted, statics, inputs)
        return self._loaded[key](*inputs)

    def _find(self, signature: str, jitted: Any, statics: tuple[Any, ...], inputs: Any) -> Any:
        from jax.experimental.serialize_executable import deserialize_and_load, serialize

        names = list(map(_lasting_name, statics))
        lowered = jitted.lower(*statics, *inputs) if None in names else None
        identity = f"{lowered.as_text()}{lowered.out_tree}" if lowered else str(names)
        digest = hashlib.sha256(f"{_environment()}{signature}{identity}".encode()).hexdigest()
        path = self.folder / f"{digest}.program"
        # Reading and writing may fail in any way at all; compiling is always the way out.
        with contextlib.suppress(Exception):
            stored = path.read_bytes()
            checksum, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if checksum == hashlib.sha256(digest.encode() + payload).digest():
                with contextlib.suppress(OSError):
                    path.touch()
                if b"lapack_" in payload:
                    _load_lapack()
                return deserialize_and_load(*pickle.loads(payload))
        compiled = (lowered or jitted.lower(*statics, *inputs)).compile()
        if _may_be_from_jaxs_cache():
            return compiled
        with contextlib.suppress(Exception):
            payload = pickle.dumps(serialize(compiled))
            with atomic_path(path) as scratch:
                scratch.write_bytes(hashlib.sha256(digest.encode() + payload).digest() + payload)
            self._trim()
        return compiled

    def _trim(self) -> None:
        """Drop the programs that were used longest ago."""
        files = [(path.stat(), path) for path in self.folder.glob("*.program")]
        size = 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            size += status.st_size
            if size > _MOST_BYTES:
                path.unlink()


def _may_be_from_jaxs_cache() -> bool:
    """An executable that came from JAX's own cache loses its code when it is stored again."""
    import jax

    settings = jax.config.values
    return bool(settings["jax_compilation_cache_dir"] and settings["jax_enable_compilation_cache"])


def _lasting_name(static: Any) -> str | None:
    """A name that means the same in every process, if an argument has one."""
    if isinstance(static, str | int | None):
        return repr(static)
    return getattr(static, "lasting_name", None)


@functools.cache
def _load_lapack() -> None:
    """JAX loads LAPACK when it lowers a call to it. An executable that calls it first crashes."""
    import jax
    import numpy

    jax.jit(jax.numpy.linalg.eigh).lower(numpy.eye(3))


store: ProgramStore | None = None


def enable_cache(folder: PathLike | None = None) -> Path | None:
    """Keep compiled programs on disk, so that later processes need not compile them again.

    The folder is by default $SRJAX_CACHE_DIR (empty for none), or else `srjax` in the user's cache
    folder. It is returned, or None if it cannot be used: if it is not the user's own, if others can
    write to it, or if there are several devices.
    """
    global store
    import jax
    import platformdirs

    given = os.environ.get("SRJAX_CACHE_DIR") if folder is None else os.fspath(folder)
    if store is None or folder is not None:
        store = None
        if given != "" and jax.local_device_count() == 1:
            with contextlib.suppress(OSError, RuntimeError):
                path = Path(given or platformdirs.user_cache_dir("srjax", appauthor=False))
                store = _open(path.expanduser().absolute())
    return store.folder if store else None


def _open(folder: Path) -> ProgramStore | None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Loading a program runs it, so a folder that others can write to is not used.
    status = folder.stat()
    is_own = sys.platform == "win32" or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )
    return ProgramStore(folder) if is_own else None


@functools.cache
def _environment() -> str:
    """All that an executable depends on: the source, the libraries and the processor."""
    import jax
    import jaxlib
    import numpy

    versions = [module.__version__ for module in (jax, jaxlib, numpy)]
    # These are slow to import, and seldom needed.
    versions += [metadata.version(name) for name in ("numpyro", "optax")]
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    machine = [sys.version, platform.machine(), _processor(), jax.devices()[0].device_kind]
    return str([fingerprint(), versions, settings, machine])


def _processor() -> str:
    """The instructions that the processor has. Failing that, this one machine's name."""
    with contextlib.suppress(OSError, subprocess.SubprocessError, StopIteration):
        if sys.platform == "darwin":
            query = ["/usr/sbin/sysctl", "machdep.cpu", "hw.optional"]
            return subprocess.run(query, capture_output=True, check=True, text=True).stdout
        with Path("/proc/cpuinfo").open() as lines:
            return next(line for line in lines if line.startswith(("flags", "Features")))
    return f"{platform.processor()} {platform.node()}"
