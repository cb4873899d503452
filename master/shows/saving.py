"""Writing a show: whole or not at all, with a backup, and never over what somebody else wrote."""

import os
import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from master.shows.file import SHOW_SUFFIXES, VERSION, read_text
from master.shows.model import DURATION, TRANSITION, Show, Slide
from master.shows.passages import Passage, join
from master.shows.paths import fingerprint, located, spelt, with_paths
from molwall import safe_yaml
from molwall.errors import InputError
from molwall.scene.patching import to_patch

_SLIDE_DEFAULTS = {"title": "", "caption": "", "notes": "", "duration": DURATION, "transition": TRANSITION}


def save_show(show: Show, path: Path, *, overwrite: bool = False) -> Show:
    """Write the show, and return it as the one in that file. The file it replaces is kept as NAME.bak."""
    if path.suffix.lower() not in SHOW_SUFFIXES:
        raise InputError(f"{path.name}: a show's name ends in .yaml.")
    path = path.resolve()
    try:
        text = show_text(show, path.parent)
        if path.exists():
            if not overwrite:
                _check_untouched(show, path)
            write_atomically(path.with_name(path.name + ".bak"), path.read_bytes())
        newline = "\r\n" if show.text and "\r\n" in show.text else "\n"
        text = text.replace("\n", newline)
        write_atomically(path, text.encode())
    except OSError as error:
        raise InputError(f"Cannot save {path}: {error.strerror}. Save the show in another folder.") from None
    return replace(show, path=path, text=text)


def _check_untouched(show: Show, path: Path) -> None:
    if path != show.path:
        raise InputError(f"{path} is there already, and is left alone. Save under another name.")
    if read_text(path) != show.text:
        raise InputError(
            f"{path} has changed on disk since molwall read it, and is left alone. "
            "Save under another name, or open it again to take on those changes."
        )


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def show_text(show: Show, folder: Path, *, quick: bool = False) -> str:
    """The show as a file in `folder` would hold it. `quick` reads it back only if it has anchors."""
    head = replace(show.head or Passage({}), data=_head_data(show, folder))
    slides = [_passage(slide, lambda text: spelt(text, folder)) for slide in show.slides]
    text = join(head, slides)
    is_plain = quick and not any(re.search(r"[\s\[{,][&*]\S", slide.text) for slide in slides)
    if not is_plain and not _reads_as(text, [slide.data for slide in slides]):
        # A slide kept word for word refers to an anchor that has moved or gone.
        text = join(head, [replace(slide, text="") for slide in slides])
    return text


def _reads_as(text: str, slides: list[dict[str, Any]]) -> bool:
    try:
        return bool(safe_yaml.load(text, "the show")[0]["slides"] == slides)
    except InputError:
        return False


def _head_data(show: Show, folder: Path) -> dict[str, Any]:
    spec, before = show.spec, show.head.data if show.head else {}
    # A link in the show's folder stays a link, wherever the data really are.
    known = [
        before.get("topology"),
        *_listed(before.get("trajectories")),
        *(before.get("metrics") or {}).values(),
    ]
    links = [located(text, show.path.parent) for text in known if text and show.path]

    def name(path: Path | str) -> str:
        return spelt(next((link for link in links if link.resolve() == Path(path).resolve()), path), folder)

    optional: dict[str, tuple[Any, Any]] = {
        "trajectories": ([name(path) for path in spec.trajectories], []),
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
    return {"version": VERSION, "topology": name(spec.topology), **given}


def _listed(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def _passage(slide: Slide, name: Callable[[str], str]) -> Passage:
    before = slide.passage
    data = dict(before.data) if before else {}
    for key, default in _SLIDE_DEFAULTS.items():
        value = getattr(slide, key)
        had = default if data.get(key) is None else data[key]
        if value != had or (before is None and value != ""):
            data[key] = value
    scene = to_patch(slide.scene) if slide.written is None else slide.written
    if scene or data.get("scene"):
        data["scene"] = with_paths(scene, lambda text, _: name(text))
    if before and before.data == data:
        return before
    order = [*_SLIDE_DEFAULTS, "scene"]
    return Passage(
        {key: data[key] for key in order if key in data}, comments=before.comments if before else ()
    )
