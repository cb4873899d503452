"""What can be asked of a deck. A `slide` is a slide's place in it, from 0."""

from typing import Annotated, Any

import msgspec

from master.shows.model import Duration, Notes, Transition
from molwall.scene.setting import Index, Text, within

IDLE_SECONDS = 60.0


class _Action(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="do", kw_only=True):
    revision: int | None = None
    """The order of slides that the sender saw. If it has changed since, the action is refused."""


class Go(_Action, frozen=True, tag="go"):
    slide: Index


class Next(_Action, frozen=True, tag="next"):
    pass


class Back(_Action, frozen=True, tag="back"):
    pass


class Leave(_Action, frozen=True, tag="leave"):
    """Take title and caption off the wall, and keep the picture."""


class Return(_Action, frozen=True, tag="return"):
    """Go back to the current slide as it was made."""


class SetKiosk(_Action, frozen=True, tag="kiosk"):
    """Loop unattended. A touch stops the loop until nobody has touched it for `idle` seconds."""

    on: bool = True
    idle: Annotated[float, within(0.1, 86_400)] = IDLE_SECONDS


class _Wording(_Action, frozen=True, kw_only=True):
    title: Text | None = None
    caption: Text | None = None
    notes: Notes | None = None
    duration: Duration | None = None
    transition: Transition | None = None

    def given(self) -> dict[str, Any]:
        keys = ("title", "caption", "notes", "duration", "transition")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}


class Add(_Wording, frozen=True, tag="add"):
    """Make a slide of what is on show, after the current one."""


class Edit(_Wording, frozen=True, tag="edit"):
    slide: Index


class Update(_Action, frozen=True, tag="update"):
    """Give a slide the scene that is on show."""

    slide: Index


class Reorder(_Action, frozen=True, tag="move"):
    slide: Index
    to: Index


class Duplicate(_Action, frozen=True, tag="duplicate"):
    slide: Index


class Delete(_Action, frozen=True, tag="delete"):
    slide: Index


class UndoEdit(_Action, frozen=True, tag="undo"):
    """Undo the latest change; or the `change` that an action answered with, and nothing else."""

    change: int | None = None


class RedoEdit(_Action, frozen=True, tag="redo"):
    pass


class Tour(_Action, frozen=True, tag="tour"):
    """Draft slides from the analysis, and add them at the end."""


class Save(_Action, frozen=True, tag="save"):
    """Save to the show's file, or to a new one."""

    file: Text | None = None


class Open(_Action, frozen=True, tag="open"):
    file: Text


class New(_Action, frozen=True, tag="new"):
    """Close the show, and begin an empty one."""


class Recover(_Action, frozen=True, tag="recover"):
    """Take up work that was left unsaved, or throw it away: that `draft`, or else the open show's latest."""

    keep: bool = True
    draft: Text | None = None


Action = (
    Go
    | Next
    | Back
    | Leave
    | Return
    | SetKiosk
    | Add
    | Edit
    | Update
    | Reorder
    | Duplicate
    | Delete
    | UndoEdit
    | RedoEdit
    | Tour
    | Save
    | Open
    | New
    | Recover
)
