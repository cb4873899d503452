"""Output files: there whole or not at all, and never in another's place unasked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from molwall.errors import InputError
from molwall.replacing import clear_leftovers


def check_free(path: Path, *, overwrite: bool) -> None:
    """Before any work is done."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give -o the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} is there already. Choose another name, or add --overwrite.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path.parent}: {error.strerror}. Choose another.") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"The folder {path.parent} is read-only. Choose another.")


@contextmanager
def writing(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """A hidden file beside `path`, which takes its name if all goes well."""
    clear_leftovers(path)
    partial = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield partial
        check_free(path, overwrite=overwrite)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        partial.unlink(missing_ok=True)
