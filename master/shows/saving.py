"""Writing a show: whole or not at all, with a backup, and never over what somebody else wrote."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from master.shows.beside import carried_beside, to_carry
from master.shows.file import SHOW_SUFFIXES, parse_show, read_text
from master.shows.model import DURATION, TRANSITION, StoredShow, StoredSlide
from master.shows.passages import Passage, join
from master.shows.paths import fingerprint, located, spelt, with_paths
from master.shows.versions import VERSION, is_new_head, is_new_slide
from molwall import safe_yaml
from molwall.errors import InputError
from molwall.replacing import clear_leftovers, replace_file

_SLIDE_DEFAULTS = {"title": "", "caption": "", "notes": "", "duration": DURATION, "transition": TRANSITION}


def save_show(show: StoredShow, path: Path, *, overwrite: bool = False) -> StoredShow:
    """Write the show, and return it as the one in that file."""
    path = path.resolve()
    return write_show(show, path, checked_text(show, path, overwrite=overwrite), overwrite=overwrite)


def checked_text(show: StoredShow, path: Path, *, overwrite: bool = False) -> str:
    """The text for a file at this real path. It has been opened once, so whatever is saved opens.

    What Python has sent is copied beside that path.
    """
    if path.suffix.lower() not in SHOW_SUFFIXES:
        raise InputError(f"{path.name}: a show's name ends in .yaml.")
    for number, slide in enumerate(show.slides, start=1):
        if gone := next((file for file in slide.files if not os.path.isfile(file)), None):  # noqa: PTH113
            raise InputError(
                f"Nothing was saved: slide {number} needs {gone}, without which the show would not open. "
                "Put that file back, or update or delete the slide."
            )
    if to_carry(show):
        if path.exists() and not overwrite:
            _check_untouched(show, path)
        show = carried_beside(show, path)
    problem = "It does not read back as it was written."
    for afresh in (False, True):
        text = show_text(show, path.parent, afresh=afresh)
        try:
            again = parse_show(text, path, name=path.name).slides
        except InputError as error:
            problem = str(error)
            continue
        if [slide.passage and slide.passage.data for slide in again] == [
            _passage(slide, path.parent).data for slide in show.slides
        ]:
            return text.replace("\n", "\r\n") if show.text and "\r\n" in show.text else text
    raise InputError(f"Nothing was saved, as the show would not open again. {problem}")


def write_show(show: StoredShow, path: Path, text: str, *, overwrite: bool = False) -> StoredShow:
    """The file that it replaces is kept as NAME.bak. A save that changes nothing spares that."""
    content = text.encode()
    try:
        before = path.read_bytes() if path.is_file() else None
        if before != content:
            if path.exists() and not overwrite:
                _check_untouched(show, path)
            if before is not None:
                replace_file(path.with_name(path.name + ".bak"), before)
            replace_file(path, content)
        clear_leftovers(path)
    except OSError as error:
        raise InputError(f"Cannot save {path}: {error.strerror}. Save the show in another folder.") from None
    return replace(show, path=path, text=text)


def _check_untouched(show: StoredShow, path: Path) -> None:
    if path != show.path:
        raise InputError(f"{path} is there already, and is left alone. Save under another name.")
    if read_text(path) != show.text:
        raise InputError(
            f"{path} has changed on disk since molwall read it, and is left alone. "
            "Save under another name, or open it again to take on those changes."
        )


def show_text(show: StoredShow, folder: Path, *, afresh: bool = False) -> str:
    """The show as a file in `folder` would hold it. Unless `afresh`, untouched slides stay word for word."""
    head = replace(show.head or Passage({}), data=_head_data(show, folder))
    slides = [_passage(slide, folder) for slide in show.slides]
    if is_new_head(head.data) or any(
        slide.needs[0] or slide.needs[1] - show.metrics.keys() or is_new_slide(passage.data)
        for slide, passage in zip(show.slides, slides, strict=True)
    ):
        head.data["version"] = VERSION
    anchored = [slide for slide in slides if slide.has_anchors]
    # A slide kept word for word may refer to an anchor that has moved or gone.
    hold = not anchored or _slides_in(join(Passage({}), anchored)) == [slide.data for slide in anchored]
    return join(head, [replace(s, text="") if afresh or (s.has_anchors and not hold) else s for s in slides])


@lru_cache(maxsize=1)
def _slides_in(text: str) -> Any:
    try:
        return safe_yaml.load(text, "the show", large=True)[0]["slides"]
    except InputError:
        return None


def _head_data(show: StoredShow, folder: Path) -> dict[str, Any]:
    spec, before = show.spec, show.head.data if show.head else {}
    # A link in the show's folder stays a link, wherever the data really are.
    known = [
        before.get("topology"),
        *_listed(before.get("trajectories")),
        *_listed(before.get("parameters")),
        *(part for run in before.get("replicas") or () for part in _listed(run)),
        *(before.get("metrics") or {}).values(),
    ]
    links = [located(text, show.path.parent) for text in known if text and show.path]
    by_target = {link.resolve(): link for link in reversed(links)}

    def name(path: Path | str) -> str:
        return spelt(by_target.get(Path(path).resolve(), path), folder)

    files = list(map(name, spec.trajectories))
    runs = [
        files[parts[0]] if len(parts) == 1 else files[parts.start : parts.stop]
        for parts in spec.parts_of_runs
    ]
    optional: dict[str, tuple[Any, Any]] = {
        "trajectories": ([] if runs else files, []),
        "replicas": (runs, []),
        "parameters": ([name(file.path) for file in spec.parameters], []),
        "assembly": (spec.assembly, None),
        "start": (spec.start, 0),
        "stop": (spec.stop, None),
        "step": (spec.step, 1),
        "dt": (spec.dt_ps, None),
        "metrics": ({metric: name(path) for metric, path in show.metrics.items()}, {}),
        "fingerprints": (
            {name(path): mark for path in sorted(show.files()) if (mark := fingerprint(path))},
            {},
        ),
    }
    given = {key: value for key, (value, default) in optional.items() if value != default}
    return {"version": 1, "topology": name(spec.topology), **given}


def _listed(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def _passage(slide: StoredSlide, folder: Path) -> Passage:
    before = slide.passage
    data = dict(before.data) if before else {}
    for key, default in _SLIDE_DEFAULTS.items():
        value = getattr(slide, key)
        had = default if data.get(key) is None else data[key]
        if value != had or (before is None and value != ""):
            data[key] = value
    scene = slide.scene_data
    if scene or data.get("scene"):
        data["scene"] = with_paths(scene, lambda text, _: spelt(text, folder)) if slide.files else scene
    if before and before.data == data:
        return before
    order = [*_SLIDE_DEFAULTS, "scene"]
    return Passage(
        {key: data[key] for key in order if key in data}, comments=before.comments if before else ()
    )
