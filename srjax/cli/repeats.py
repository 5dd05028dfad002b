"""An option that is given twice is honoured or refused. The parser would keep only the last."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from srjax.base.errors import DataError

_ADVICE = {"criterion": ' For several, repeat --require, as in --require "new <= 2 in 14d".'}


class RefusesRepeats(TyperCommand):
    """A command that refuses a second value for an option that takes one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for one, times in Counter(given).items():
            if times > 1 and not (one.multiple or getattr(one, "is_flag", False)):
                text = "{option} is given {times} times, but can be given only once.{}"
                advice = _ADVICE.get(one.name or "", "")
                raise DataError.of("repeated-option", text, advice, option=one.opts[0], times=times)
        return super().parse_args(ctx, args)
