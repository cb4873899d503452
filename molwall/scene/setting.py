"""How a setting is declared. Validation, the control page's forms and the reference all follow from it."""

from typing import Annotated, Literal

import msgspec

Auto = Literal["auto"]
Unit = Annotated[float, msgspec.Meta(ge=-1, le=1)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Finite = Annotated[float, msgspec.Meta(ge=-1e9, le=1e9)]
Index = Annotated[int, msgspec.Meta(ge=0, le=2**31 - 1)]
Name = Annotated[str, msgspec.Meta(pattern=r"^[\w-]{1,40}\Z")]
Text = Annotated[str, msgspec.Meta(max_length=2000)]
Vector = tuple[Finite, Finite, Finite]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A group of settings. Its docstring is the group's help."""


def setting(
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    unit: str | None = None,
    kind: Literal["color", "selection", "palette", "metric", "quantity", "chart", "path", "source"]
    | None = None,
    front: bool = False,
) -> msgspec.Meta:
    """Declare a setting. `kind` says what a text holds; `front` puts its control before the folded ones."""
    extra = {"unit": unit, "kind": kind, "front": front}
    return msgspec.Meta(
        description=help, ge=low, le=high, extra_json_schema={k: v for k, v in extra.items() if v}
    )


def within(low: float, high: float) -> msgspec.Meta:
    """The range of a number that stands beside words, as in `auto`."""
    return msgspec.Meta(ge=low, le=high)
