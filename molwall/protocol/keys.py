"""The key that lets a node in, and the file that holds it."""

import msgspec
import zmq

from molwall.errors import InputError


class NodeKey(msgspec.Struct, frozen=True):
    """CURVE keys in Z85. Every node of a wall has the same."""

    master_public: str
    node_secret: str
    version: int = 1

    def to_line(self) -> bytes:
        return msgspec.json.encode(self) + b"\n"

    def secure(self, socket: zmq.Socket) -> None:
        socket.curve_serverkey = self.master_public.encode()
        socket.curve_secretkey = self.node_secret.encode()
        socket.curve_publickey = public_half(self.node_secret).encode()


def public_half(secret: str) -> str:
    return zmq.curve_public(secret.encode()).decode()


def parse_node_key(text: bytes, origin: str) -> NodeKey:
    try:
        key = msgspec.json.decode(text, type=NodeKey)
        # Deriving a key is libzmq's way to check that forty characters are Z85.
        public_half(key.node_secret)
        public_half(key.master_public)
    except (msgspec.DecodeError, ValueError, zmq.ZMQError) as error:
        raise InputError(
            f"{origin} holds no molwall node key. Use the file that `molwall present --no-launch` "
            "or `molwall wall keys` names."
        ) from error
    return key
