"""Help as manual pages have it: without Python's type names, and with examples kept as they are typed."""

import re
from typing import Any

from typer.core import TyperCommand

# An argument's type, as in <list[Path]>; and a flag's range, which its error gives to those who leave it.
_TYPE = re.compile(r" <[^|]*>$")
_RANGE = re.compile(r"(?:; )?(?:[\d.]+<=)?x[<>]=[\d.]+(?=]$)")


class PlainHelp(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, kind in (("Arguments", "argument"), ("Options", "option")):
            records = (
                each.get_help_record(ctx) for each in self.get_params(ctx) if each.param_type_name == kind
            )
            if rows := [(_TYPE.sub("", name), _without_range(text)) for name, text in filter(None, records)]:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _without_range(text: str) -> str:
    return _RANGE.sub("", text).removesuffix("  []")


def keeping_examples(text: str) -> str:
    """Mark the examples in a help text, so that their lines are not wrapped."""
    return re.sub("(?m)^Examples:", "\b\nExamples:", text)
