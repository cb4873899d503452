"""A list of slides, with a place in it and a history."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from master.shows.model import MOST_SLIDES, Slide, new_id
from molwall.errors import InputError

_HISTORY = 200


def woven(slides: tuple[Slide, ...], slide: Slide, after: Slide | None) -> tuple[Slide, ...]:
    """With one more slide behind `after`, or at the end where that is not among them."""
    index = next((i + 1 for i, other in enumerate(slides) if after and other.id == after.id), len(slides))
    return (*slides[:index], slide, *slides[index:])


class SlideList:
    def __init__(self, slides: Iterable[Slide] = ()) -> None:
        self.slides = tuple(slides)
        self.position: int | None = None
        """The current slide. It follows that slide when others come, go and move."""
        self.past: deque[tuple[Slide, ...]] = deque(maxlen=_HISTORY)
        self.future: list[tuple[Slide, ...]] = []

    @property
    def current(self) -> Slide | None:
        return None if self.position is None else self.slides[self.position]

    @property
    def revision(self) -> int:
        """Changes whenever a place may have come to mean another slide."""
        return hash(tuple(slide.id for slide in self.slides)) % 2**48

    def at(self, index: int) -> Slide:
        if not 0 <= index < len(self.slides):
            there = f"Choose from 0 to {len(self.slides) - 1}." if self.slides else "The show has no slides."
            raise InputError(f"There is no slide {index}. {there}")
        return self.slides[index]

    def insert(self, index: int, *slides: Slide) -> None:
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

    def become(self, slides: tuple[Slide, ...]) -> None:
        if len(slides) > MOST_SLIDES:
            raise InputError(f"A show holds at most {MOST_SLIDES} slides. Split it in two.")
        self.past.append(self.slides)
        self.future.clear()
        self._set(slides)

    def rewrite(self, change: Callable[[tuple[Slide, ...]], tuple[Slide, ...]]) -> None:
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

    def _set(self, slides: tuple[Slide, ...]) -> None:
        current, self.slides = self.current, slides
        if current is not None and self.position is not None:
            nearest = min(self.position, len(slides) - 1) if slides else None
            self.position = next((i for i, slide in enumerate(slides) if slide.id == current.id), nearest)
