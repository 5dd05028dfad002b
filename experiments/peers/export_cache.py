"""The command line with JAX's supported cache in place of srjax's, to compare the two.

`jax.export` spares the tracing, and JAX's persistent cache the compiling. With --plain first, no
option goes to XLA either. It takes srjax's arguments, and needs flatbuffers and $SRJAX_CACHE_DIR.
"""

import gc
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

# As the command does before it imports JAX.
gc.set_threshold(1_000_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import jax  # noqa: E402

from srjax.base import cache, programs  # noqa: E402
from srjax.cli import loading, main  # noqa: E402

FOLDER = Path(os.environ["SRJAX_CACHE_DIR"])
IS_PLAIN = sys.argv[1] == "--plain"


class ExportStore(cache.ProgramStore):
    """Programs as StableHLO, which JAX compiles or finds in its own cache."""

    def _find(self, signature: str, jitted: Any, statics: tuple[Any, ...], inputs: Any) -> Any:
        names = [getattr(static, "lasting_name", static) for static in statics]
        path = self.folder / hashlib.sha256(f"{signature}{names}".encode()).hexdigest()
        if not path.exists():
            leaves, tree = jax.tree.flatten(inputs)
            trees = []

            def flat(*leaves: Any) -> list[Any]:
                results, shape = jax.tree.flatten(
                    jitted.__wrapped__(*statics, *tree.unflatten(leaves))
                )
                trees.append(shape)
                return results

            exported = jax.export.export(jax.jit(flat))(*leaves)
            path.write_bytes(pickle.dumps((exported.serialize(), trees[0])))
        serialized, shape = pickle.loads(path.read_bytes())
        effort = signature.split()[1].partition("PyTree")[0]
        options = {} if IS_PLAIN else programs.compiler_options(effort)
        compiled = jax.jit(jax.export.deserialize(serialized).call, compiler_options=options)
        return lambda *given: shape.unflatten(compiled(*jax.tree.leaves(given)))


def start_jax() -> None:
    """In place of the command's own settings."""
    FOLDER.mkdir(exist_ok=True)
    jax.config.update("jax_traceback_in_locations_limit", 0)
    jax.config.update("jax_compilation_cache_dir", str(FOLDER / "jax"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    cache.store = ExportStore(FOLDER)


if __name__ == "__main__":
    if IS_PLAIN:
        del sys.argv[1]
        programs.is_on_cpu = lambda: False  # No program is then made one kernel.
    loading.start_jax = start_jax
    main()
