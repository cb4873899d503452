"""Settings that serve one highlighted selection, and go back when the highlight moves on."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from molwall.scene.model import Scene
from molwall.scene.patching import patched

_MOST_KEPT = 1000
_METRIC, _BOUNDS = ("metric", "name"), ("metric", "bounds")
Key = tuple[str, str]


class Loan(NamedTuple):
    highlight: str
    key: Key
    lent: str
    """The value's repr."""
    before: Any


class Loans:
    """A loan holds wherever a scene has its highlight and its value, so undo finds it again."""

    def __init__(self) -> None:
        self._loans: list[Loan] = []

    def of(self, scene: Scene) -> tuple[Loan, ...]:
        holding = {
            loan.key: loan
            for loan in self._loans
            if loan.highlight == scene.highlight and loan.lent == repr(_value(scene, loan.key))
        }
        return tuple(holding.values())

    def add(self, loans: Iterable[Loan]) -> None:
        self._loans = [*self._loans, *loans][-_MOST_KEPT:]

    def forget(self, highlight: str) -> None:
        """It is chosen afresh."""
        self._loans = [loan for loan in self._loans if loan.highlight != highlight]

    def lending(self, scene: Scene, values: Mapping[Key, Any]) -> tuple[Scene, list[Loan]]:
        """The scene with these values, and the loans to `add` once it is on show."""
        own, lent = self.returned(scene), _with(scene, values)
        return lent, [Loan(scene.highlight, key, repr(_value(lent, key)), _value(own, key)) for key in values]

    def returned(self, scene: Scene) -> Scene:
        return _with(scene, {loan.key: loan.before for loan in self.of(scene)})

    def settled(self, old: Scene, new: Scene, given: Collection[tuple[str, ...]] = ()) -> Scene:
        """`new`, without what was lent for the highlight or metric of `old`. What was `given` stays."""
        if new.highlight == old.highlight and new.metric.name == old.metric.name:
            return new
        due = {
            loan.key: loan.before
            for loan in self.of(old)
            if (new.highlight != old.highlight or loan.key == _BOUNDS)
            and loan.key not in given
            and loan.lent == repr(_value(new, loan.key))
        }
        # The earlier bounds are in the unit of the earlier metric.
        if _BOUNDS in due and due.get(_METRIC, new.metric.name) != self.returned(old).metric.name:
            due[_BOUNDS] = due[_BOUNDS] if isinstance(due[_BOUNDS], str) else "robust"
        return _with(new, due)


def _value(scene: Scene, key: Key) -> Any:
    return getattr(getattr(scene, key[0]), key[1])


def _with(scene: Scene, values: Mapping[Key, Any]) -> Scene:
    patch: dict[str, dict[str, Any]] = {}
    for (section, name), value in values.items():
        patch.setdefault(section, {})[name] = value
    return patched(scene, patch) if patch else scene
