"""A list of slides, with a place in it and a history."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from master.shows.model import MOST_SLIDES, StoredSlide, new_id
from molwall import safe_yaml
from molwall.errors import InputError

_HISTORY = 200
# YAML is at most three times as long as JSON, so whatever is accepted can be read again.
_LARGEST = (safe_yaml.LONGEST_LARGE_TEXT // 3 - 10**6, safe_yaml.MOST_LARGE_VALUES - 10**5)
_SCENE = ("scene", "written")
_UNDONE = (_SCENE, ("title",), ("caption",), ("notes",), ("duration",), ("transition",))


def woven(
    slides: tuple[StoredSlide, ...], slide: StoredSlide, after: StoredSlide | None
) -> tuple[StoredSlide, ...]:
    """With one more slide behind `after`, or at the end where that is not among them."""
    index = next((i + 1 for i, other in enumerate(slides) if after and other.id == after.id), len(slides))
    return (*slides[:index], slide, *slides[index:])


def _reverted(slide: StoredSlide, new: StoredSlide, old: StoredSlide) -> StoredSlide:
    for keys in _UNDONE:
        now, made, had = (getattr(each, keys[0]) for each in (slide, new, old))
        if made != had and now != had:
            if now != made:
                raise InputError(f"That slide's {keys[0]} has changed again since, and is left as it is.")
            slide = replace(slide, **{key: getattr(old, key) for key in keys})
    return slide


class SlideList:
    def __init__(self, slides: Iterable[StoredSlide] = ()) -> None:
        self.slides = tuple(slides)
        self.position: int | None = None
        """The current slide. It follows that slide when others come, go and move."""
        self.past: deque[tuple[StoredSlide, ...]] = deque(maxlen=_HISTORY)
        self.future: list[tuple[StoredSlide, ...]] = []
        self.changes: dict[int, tuple[tuple[StoredSlide, ...], tuple[StoredSlide, ...]]] = {}
        """The slides before and after each of the latest changes, by its id."""

    @property
    def current(self) -> StoredSlide | None:
        return None if self.position is None else self.slides[self.position]

    @property
    def revision(self) -> int:
        """Changes whenever a place may have come to mean another slide."""
        return hash(tuple(slide.id for slide in self.slides)) % 2**48

    def at(self, index: int) -> StoredSlide:
        if not 0 <= index < len(self.slides):
            last = len(self.slides) - 1
            there = f"Choose from 0, the first, to {last}." if self.slides else "The show has no slides."
            raise InputError(f"There is no slide {index}. {there}")
        return self.slides[index]

    def insert(self, index: int, *slides: StoredSlide) -> None:
        self.become((*self.slides[:index], *slides, *self.slides[index:]))

    def edit(self, index: int, **changes: Any) -> None:
        slide = replace(self.at(index), **changes)
        if slide != self.slides[index]:
            self.become((*self.slides[:index], slide, *self.slides[index + 1 :]))

    def duplicate(self, index: int) -> None:
        self.insert(index + 1, replace(self.at(index), id=new_id()))

    def delete(self, index: int) -> None:
        self.at(index)
        self.become((*self.slides[:index], *self.slides[index + 1 :]))

    def move(self, index: int, to: int) -> None:
        slide, slides = self.at(index), list(self.slides)
        if self.at(to) is not slide:
            slides.insert(to, slides.pop(index))
            self.become(tuple(slides))

    def become(self, slides: tuple[StoredSlide, ...], *, whatever_the_size: bool = False) -> None:
        if not whatever_the_size:
            self._check_size(slides)
        self.changes = {**dict(list(self.changes.items())[-_HISTORY:]), new_id(): (self.slides, slides)}
        self.past.append(self.slides)
        self.future.clear()
        self._set(slides)

    def _check_size(self, slides: tuple[StoredSlide, ...]) -> None:
        if len(slides) > MOST_SLIDES:
            raise InputError(f"A show holds at most {MOST_SLIDES:,} slides. Split it in two.")
        for part, largest in enumerate(_LARGEST):
            before, after = (sum(slide.size[part] for slide in each) for each in (self.slides, slides))
            if after > max(before, largest):
                raise InputError("The show would grow too large to be opened again. Split it in two.")

    def take_back(self, change: int) -> None:
        """Undo what one change deleted, added and wrote, and nothing that was done since."""
        if change not in self.changes:
            raise InputError("That change is too long ago to be taken back, or was made in another show.")
        before, after = ({slide.id: slide for slide in each} for each in self.changes[change])
        slides = [slide for slide in self.slides if slide.id in before or slide.id not in after]
        place = 0
        for old in before.values():
            index = next((i for i, slide in enumerate(slides) if slide.id == old.id), None)
            if index is None and old.id not in after:
                slides.insert(index := place, old)
            elif index is not None and old is not after.get(old.id, old):
                slides[index] = _reverted(slides[index], after[old.id], old)
            place = place if index is None else index + 1
        if tuple(slides) != self.slides:
            self.become(tuple(slides))

    def rewrite(self, change: Callable[[tuple[StoredSlide, ...]], tuple[StoredSlide, ...]]) -> None:
        """Change the slides and all of their history alike."""
        self.past = deque(map(change, self.past), maxlen=_HISTORY)
        self.future = list(map(change, self.future))
        self._set(change(self.slides))

    def undo(self) -> None:
        if self.past:
            self.future.append(self.slides)
            self._set(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.slides)
            self._set(self.future.pop())

    def _set(self, slides: tuple[StoredSlide, ...]) -> None:
        current, self.slides = self.current, slides
        if current is not None and self.position is not None:
            nearest = min(self.position, len(slides) - 1) if slides else None
            self.position = next((i for i, slide in enumerate(slides) if slide.id == current.id), nearest)
