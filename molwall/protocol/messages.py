"""Every message between master and node: one MessagePack value each, in one ZeroMQ part.

`Hello` and `Refusal` may gain fields but never lose one, so that any two versions can tell each other apart.
"""

from functools import cache

import msgspec

from molwall.protocol.frame import Frame, Hit
from molwall.protocol.input import Input
from molwall.wall.model import Node, Wall

PROTOCOL = 2
PREVIEW = "preview"
"""The name of the node that draws outside the lock."""
BEAT_SECONDS = 0.1
LARGEST_REPORT = 2**20
"""Bytes in one message from a node."""


@cache
def release() -> str:
    """molwall's version. Master and nodes must agree on it, or their tiles could differ."""
    from importlib.metadata import version

    return version("molwall")


class _Message(msgspec.Struct, frozen=True, tag=True, tag_field="is", omit_defaults=True):
    pass


class Offer(msgspec.Struct, frozen=True):
    """Bytes that wait on a node for the master to pull them."""

    key: str
    size: int


# From a node, on the barrier's socket.


class Hello(_Message, frozen=True):
    """Claims a name. `instance` is random for each process; `machine` says where `pid` has a meaning."""

    protocol: int
    release: str
    name: str
    instance: str = ""
    host: str = ""
    machine: str = ""
    pid: int = 0


class Configured(_Message, frozen=True):
    """The node can draw its tiles."""

    gpu: str
    notices: tuple[str, ...] = ()


class Beat(_Message, frozen=True):
    stalled: float = 0.0
    """Seconds for which the work in hand has made no progress."""


class Have(_Message, frozen=True):
    """Assets that are now in the cache, with their sizes in bytes."""

    sizes: dict[str, int]


class Ready(_Message, frozen=True):
    """Every tile of this frame is finished on the GPU, unless there is an `error`."""

    number: int
    seconds: float
    pixels: Offer | None = None
    error: str = ""


class Answer(_Message, frozen=True):
    """To the `Pick` or `Aside` with this ticket."""

    ticket: int
    hit: Hit | None = None
    picture: Offer | None = None
    error: str = ""


class Happened(_Message, frozen=True):
    event: Input


class Goodbye(_Message, frozen=True):
    """The node stops, and says why."""

    reason: str


# From the master, on the barrier's socket.


class Welcome(_Message, frozen=True):
    run: str
    data_port: int


class Refusal(_Message, frozen=True):
    reason: str
    final: bool = True
    """False where asking again may help."""


class Stranger(_Message, frozen=True):
    """The sender holds no name here, and must start again."""


class Probe(_Message, frozen=True):
    """Means nothing. Sending it tells the master whether the connection is still there."""


class Configure(_Message, frozen=True):
    wall: Wall
    node: Node


class Fetch(_Message, frozen=True):
    """Assets to pull, in order, with their sizes in bytes. Replaces the list before."""

    sizes: dict[str, int]


class Drop(_Message, frozen=True):
    keys: list[str]


class Draw(_Message, frozen=True):
    """FRAME."""

    frame: Frame


class Swap(_Message, frozen=True):
    run: str
    number: int


class PickRequest(_Message, frozen=True):
    ticket: int
    frame: Frame
    tile: str
    pixel: tuple[int, int]


class Aside(_Message, frozen=True):
    """Draw all of this wall and send it back as one picture: a JPEG of this quality, or else a PNG."""

    ticket: int
    frame: Frame
    wall: Wall
    jpeg: int | None


class WarmUp(_Message, frozen=True):
    """Draw this unseen, so that its shaders are compiled before it is shown."""

    ticket: int
    frame: Frame


class SelfTest(_Message, frozen=True):
    """Try the driver. The answer's parcel is a `DriverReport`."""

    ticket: int
    frame: Frame = Frame()
    """Empty: the node makes up its own."""


class Quit(_Message, frozen=True):
    pass


# On the data socket. They are arrays, because their bytes count against every asset.


class Attach(msgspec.Struct, frozen=True, tag=0, array_like=True):
    """Says which node this connection belongs to."""

    instance: str


class Ask(msgspec.Struct, frozen=True, tag=1, array_like=True):
    key: str
    offset: int
    length: int


class Chunk(msgspec.Struct, frozen=True, tag=2, array_like=True):
    """Answers the oldest open `Ask`. Empty if those bytes are no longer on offer."""

    data: memoryview


Report = Hello | Configured | Beat | Have | Ready | Answer | Happened | Goodbye
Errand = PickRequest | Aside | WarmUp | SelfTest
Order = Welcome | Refusal | Stranger | Probe | Configure | Fetch | Drop | Draw | Swap | Errand | Quit
Transfer = Attach | Ask | Chunk

encode = msgspec.msgpack.encode
decode_report = msgspec.msgpack.Decoder(Report).decode
decode_order = msgspec.msgpack.Decoder(Order).decode
decode_transfer = msgspec.msgpack.Decoder(Transfer).decode
Junk = (ValueError, msgspec.DecodeError, RecursionError)
"""What decoding raises."""
