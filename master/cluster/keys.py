"""The master's CURVE keys: new for every run, unless the operator has made lasting ones."""

import hashlib
from pathlib import Path

import msgspec
import platformdirs
import zmq

from molwall.errors import InputError
from molwall.protocol.keys import NodeKey, public_half
from molwall.replacing import replace_file


class Keys(msgspec.Struct, frozen=True):
    master_secret: str
    node_secret: str
    version: int = 1

    @classmethod
    def generate(cls) -> "Keys":
        return cls(zmq.curve_keypair()[1].decode(), zmq.curve_keypair()[1].decode())

    def for_nodes(self) -> NodeKey:
        return NodeKey(public_half(self.master_secret), self.node_secret)


def write_private(path: Path, data: bytes) -> None:
    """Replace a file in one step, with one that only its owner can read."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    replace_file(path, data, mode=0o600, durable=False)


def _folder() -> Path:
    return platformdirs.user_config_path("molwall") / "keys"


def make_keys(replace: bool = False) -> Path:
    """Store keys that last from run to run. Returns the file that nodes need."""
    master, node = _folder() / "master.key", _folder() / "node.key"
    if master.exists() and not replace:
        raise InputError(
            f"There are keys already, and nodes need {node}. Give --replace to make new ones; "
            "every host then needs the new file."
        )
    keys = Keys.generate()
    try:
        write_private(node, keys.for_nodes().to_line())
        write_private(master, msgspec.json.encode(keys))
    except OSError as error:
        raise InputError(f"Cannot write keys to {_folder()}: {error.strerror}.") from error
    return node


def stored_keys() -> Keys | None:
    """Those of `molwall wall keys`, if it was ever run."""
    path = _folder() / "master.key"
    try:
        keys = msgspec.json.decode(path.read_bytes(), type=Keys)
        public_half(keys.for_nodes().node_secret)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, msgspec.DecodeError, zmq.ZMQError) as error:
        raise InputError(
            f"{path} holds no keys. Make new ones with `molwall wall keys --replace`."
        ) from error
    return keys


def key_file(keys: Keys) -> Path:
    """A file for `molwall-node --key-file`: the lasting one if these are its keys, else one for this run."""
    if keys == stored_keys():
        path = _folder() / "node.key"
    else:
        name = hashlib.blake2b(keys.for_nodes().master_public.encode(), digest_size=4).hexdigest()
        path = platformdirs.user_state_path("molwall") / "keys" / f"node-{name}.key"
    write_private(path, keys.for_nodes().to_line())
    return path
