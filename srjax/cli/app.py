"""The `srjax` command: its subcommands, warnings and exit statuses."""

import atexit
import gc
import os
import signal
import sys
import traceback
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from srjax.base.errors import DataError, SrjaxWarning
from srjax.base.version import VERSION
from srjax.cli import lead_commands, planning_commands, research_commands
from srjax.cli.repeats import RefusesRepeats
from srjax.cli.terminal import outliving_readers, show

BAD_INPUT = 2
CRASHED = 3
_COMMANDS: dict[str, tuple[Any, str]] = {
    "analyze": (lead_commands.analyze, "analyze bugs.csv --criterion 2 14 -o report.html"),
    "forecast": (lead_commands.forecast, "forecast xie --until 900 --target-intensity 0.01"),
    "backtest": (lead_commands.backtest, "backtest lyu-sys2 -o backtest.html"),
    "effort": (planning_commands.effort, "effort weeks.csv --covariate hours --budget 40"),
    "change": (planning_commands.change, "change lyu-sys2 -o change.html"),
    "demonstrate": (planning_commands.demonstrate, "demonstrate --mtbf 100 --failures 2"),
    "fit": (research_commands.fit, "fit xie --model goel-okumoto --model ptrc"),
    "sample": (
        research_commands.sample,
        'sample lyu-sys2 --model moew --prior "tilt=uniform(100,800)"',
    ),
    "run": (research_commands.run, "run configs/exp_power.yaml -o results/exp_power"),
    "models": (research_commands.models, "models --kind growth"),
    "datasets": (research_commands.datasets, "datasets --json"),
}

app = typer.Typer(
    help="Software reliability: how many failures are to come, when to ship, and how sure that is.",
    epilog="Example: srjax analyze lyu-sys2",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, (_command, _example) in _COMMANDS.items():
    app.command(_name, cls=RefusesRepeats, epilog=f"Example: srjax {_example}")(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"srjax {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line. Bad input is one message and exit status 2."""
    warnings.showwarning = _show_warning
    # Imports and tracing make millions of objects and little garbage. Searching them for it, on
    # the way and at the exit, would be a fifth of the wait.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # srjax keeps the cores busy with threads of its own, and OpenBLAS's spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A polite kill then cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    with outliving_readers():
        _run()


def _run() -> None:
    try:
        app(prog_name="srjax")
    except DataError as error:
        show("Error: " + error.message, error=True)
        sys.exit(BAD_INPUT)
    except Exception:
        # Python's own status for a crash is 1, which a pipeline would take for a failed gate.
        traceback.print_exc()
        sys.exit(CRASHED)


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, *_: Any, **__: Any
) -> None:
    if isinstance(message, SrjaxWarning):
        show("Warning: " + message.message, error=True)
    else:
        where = f"{category.__name__} in {Path(filename).name}"
        show(f"Other code says ({where}): {message}", error=True)
