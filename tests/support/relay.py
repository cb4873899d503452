"""A TCP relay on loopback that can stall, as Wi-Fi does: bytes are held up, and arrive later."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


@contextmanager
def relay(url):
    """Gives the relay's URL, and an event: while that is clear, nothing passes."""
    target, flowing, ends = urlsplit(url), threading.Event(), []
    flowing.set()

    def carry(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                flowing.wait()
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_WR)

    def accept():
        with suppress(OSError):
            while True:
                near = listener.accept()[0]
                try:
                    far = socket.create_connection((target.hostname, target.port))
                except ConnectionError:  # The server may come back.
                    near.close()
                    continue
                ends.extend((near, far))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=carry, args=pair, daemon=True).start()

    listener = socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=accept, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", flowing
    finally:
        flowing.set()
        for end in (listener, *ends):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
