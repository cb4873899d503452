"""What a master leaves on disk, so that `--resume` can take its place after a crash."""

import hashlib
from pathlib import Path
from typing import Any

import msgspec
import platformdirs

from master.cluster.keys import Keys, write_private
from molwall.errors import InputError


class Saved(msgspec.Struct, frozen=True, kw_only=True):
    version: int = 1
    """2 where the session holds what version 1 does not know."""
    port: int
    node_port: int
    keys: Keys
    token: str
    session: dict[str, Any] = {}


def state_path(identity: str) -> Path:
    """`identity` tells one user's runs apart: the same input on the same wall resumes the same state."""
    name = hashlib.blake2b(identity.encode(errors="replace"), digest_size=8).hexdigest()
    return platformdirs.user_state_path("molwall") / "resume" / f"{name}.json"


def save(path: Path, saved: Saved) -> None:
    """Atomic, and for the owner's eyes only. It waits for the disk: call it in a thread."""
    write_private(path, msgspec.json.encode(saved))


def load(path: Path) -> Saved:
    try:
        saved = msgspec.json.decode(path.read_bytes(), type=Saved)
    except FileNotFoundError:
        raise InputError(
            "There is nothing to resume: give the same input and wall as before, or leave out --resume."
        ) from None
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(f"Cannot resume from {path}: {error}. Start without --resume.") from error
    if saved.version > 2:
        raise InputError(f"{path} was written by a newer molwall. Upgrade, or start without --resume.")
    return saved
