"""The command line that starts a node, here or on another host."""

import ipaddress
import shlex
import socket
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from molwall.wall.model import Launch, Node, Wall

SSH = (
    *("ssh", "-T", "-x"),
    *("-o", "BatchMode=yes", "-o", "ConnectTimeout=8"),
    *("-o", "ServerAliveInterval=5", "-o", "ServerAliveCountMax=3"),
    *("--", "{host}", "{command}"),
)
# -P keeps the current folder, where a user may have a master.py, out of the module path.
LOCAL_NODE = (sys.executable, "-P", "-m", "render_node.main")
_REMOTE_SHELLS = {"ssh", "rsh"}
_ON_PATH_OR_HERE = (
    'command -v molwall-node >/dev/null || [ ! -x "$0" ] || exec "$0" "$@"; exec molwall-node "$@"'
)


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def is_remote(node: Node, launch: Launch) -> bool:
    """Whether the node is started through the launch command."""
    if node.host is None:
        return bool(launch.command) and not any("{host}" in word for word in launch.command)
    return bool(launch.command) or not (is_loopback(node.host) or node.host == socket.gethostname())


def listen_address(wall: Wall, listen: str) -> str:
    """Where to listen for nodes. Loopback will not do for a wall that names other hosts."""
    if not is_loopback(listen):
        return listen
    if wall.launch.master:
        distant = not is_loopback(wall.launch.master)
    else:
        distant = any(is_remote(node, wall.launch) and not is_loopback(_host(node)) for node in wall.nodes)
    return "0.0.0.0" if distant and any(is_remote(node, wall.launch) for node in wall.nodes) else listen


def master_address(node: Node, launch: Launch, listen: str) -> str:
    """The address at which a node's host reaches this one. It may wait for a name server."""
    if launch.master:
        return launch.master
    if listen not in ("0.0.0.0", "::"):
        return listen
    try:
        # Connecting a datagram socket sends nothing: it only looks up the route.
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
            route.connect((_host(node) or socket.gethostname(), 9))
            address = route.getsockname()[0]
    except (OSError, UnicodeError):
        return socket.gethostname()
    return address if node.host else socket.gethostname()


def remote_command(node: Node, launch: Launch, arguments: Sequence[str]) -> list[str]:
    """Fill in the template. Wherever a shell will read `{command}`, each of its words is quoted."""
    template = launch.command or SSH
    over_shell = any(Path(word).name in _REMOTE_SHELLS for word in template)
    command = [*(launch.node_command or _default_node_command(over_shell)), *arguments]
    words: list[str] = []
    for before, word in zip(("", *template), template, strict=False):
        script = before in ("-c", "-lc")
        if word == "{command}" and not (over_shell or script):
            words += command
            continue
        quote = shlex.quote if script or "{command}" in word else str
        word = word.replace("{host}", quote(node.host or "")).replace("{name}", quote(node.name))
        words.append(word.replace("{command}", shlex.join(command)))
    return words


def _default_node_command(over_shell: bool) -> Sequence[str]:
    """Hosts are often installed like the master, but seldom have that folder on a remote shell's PATH."""
    here = Path(sysconfig.get_path("scripts")) / "molwall-node"
    if over_shell:
        return "sh", "-c", _ON_PATH_OR_HERE, str(here)
    return (str(here) if here.exists() else "molwall-node",)


def _host(node: Node) -> str:
    return (node.host or "").rpartition("@")[2]
