"""A small network of namespaces: a head with a switch, and hosts that run a real sshd. Nothing leaves it."""

import ctypes
import getpass
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

_NETWORK = 0x40000000
_UNPACKED = Path(sys.prefix) / "openssh"
"""Where scripts/setup puts the server, which it does not install."""
_libc = ctypes.CDLL(None, use_errno=True)


def _own_namespace():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def _run(line):
    subprocess.run(line.split(), check=True, capture_output=True)


@contextmanager
def _inside(namespace):
    """Puts this thread, and the sockets and processes that it makes, in a namespace; None makes one."""
    before = _own_namespace()
    try:
        if _libc.unshare(_NETWORK) if namespace is None else _libc.setns(namespace, _NETWORK):
            pytest.skip(f"cannot make network namespaces: {os.strerror(ctypes.get_errno())}")
        yield
    finally:
        _libc.setns(before, _NETWORK)
        os.close(before)


class Network:
    head = "10.77.0.1"

    def __init__(self, folder, stack):
        self._folder, self._stack, self._cables = folder, stack, {}
        for key in ("host", "user"):
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key], check=True)
        (folder / "known").write_text(f"* {(folder / 'host.pub').read_text()}")
        (folder / "ssh_config").write_text(
            f"User {getpass.getuser()}\nIdentityFile {folder}/user\nUserKnownHostsFile {folder}/known\n"
        )
        # ssh reads ~/.ssh from the password database, whatever $HOME says.
        (folder / "ssh").write_text(f'#!/bin/sh\nexec {shutil.which("ssh")} -F {folder}/ssh_config "$@"\n')
        (folder / "ssh").chmod(0o755)
        self.path = f"{folder}{os.pathsep}{os.environ['PATH']}"
        """Under this $PATH, `ssh` knows the hosts and their key."""

    def add_host(self, **environment):
        """Returns its address."""
        number = len(self._cables) + 2
        address, cable = f"10.77.0.{number}", f"cable{number}"
        with _inside(None):
            namespace = _own_namespace()
        self._stack.callback(os.close, namespace)
        _run(f"ip link add name {cable} type veth peer name eth0 netns /proc/{os.getpid()}/fd/{namespace}")
        _run(f"ip link set dev {cable} master switch up")
        with _inside(namespace):
            _run(f"ip address add {address}/24 dev eth0")
            _run("ip link set dev eth0 up")
            self._start_sshd(address, environment)
        self._cables[address] = cable
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((address, 22)) == 0:
                    return address
            time.sleep(0.05)
        raise AssertionError("sshd did not start")

    def cut(self, address):
        """Packets vanish, and neither end is told."""
        _run(f"ip link set dev {self._cables[address]} nomaster")

    def heal(self, address):
        _run(f"ip link set dev {self._cables[address]} master switch")

    def throttle(self, address, kilobits):
        """Towards the host, behind a queue as long as a bad switch's."""
        _run(f"tc qdisc replace dev {self._cables[address]} root tbf rate {kilobits}kbit burst 4k latency 5s")

    def limit_uplink(self, megabits):
        """From the head to all hosts together."""
        _run(f"tc qdisc replace dev switch root tbf rate {megabits}mbit burst 512k latency 100ms")

    def bytes_to(self, address):
        """Ethernet frames, whole."""
        for line in Path("/proc/thread-self/net/dev").read_text().splitlines():
            name, _, counts = line.partition(":")
            if name.strip() == self._cables[address]:
                return int(counts.split()[8])
        raise KeyError(address)

    def payload_to(self, address, but_ports):
        """Bytes that the head's other TCP connections have delivered to a host, by the kernel's count."""
        others = [
            word
            for port in but_ports
            for word in ("and", "sport", "!=", f":{port}", "and", "dport", "!=", f":{port}")
        ]
        table = subprocess.run(
            ["ss", "-tinH", "dst", address, *others], check=True, capture_output=True
        ).stdout
        return sum(map(int, re.findall(rb"bytes_acked:(\d+)", table)))

    def _start_sshd(self, address, environment):
        settings = {
            "ListenAddress": address,
            "HostKey": self._folder / "host",
            "AuthorizedKeysFile": self._folder / "user.pub",
            "PidFile": "none",
            "StrictModes": "no",
            "SetEnv": " ".join(
                f"{name}={value}" for name, value in {"LANG": "C.UTF-8", **environment}.items()
            ),
        }
        for helper in _UNPACKED.glob("usr/lib/openssh/sshd-*"):  # From OpenSSH 9.8 on.
            settings[f"Sshd{helper.name.removeprefix('sshd-').title()}Path"] = helper
        options = [f"-o{name}={value}" for name, value in settings.items()]
        # sshd insists on /run/sshd and a user of its name. Only it sees them, so the machine stays as it is.
        prepare = (
            "mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && cp /etc/passwd /run/passwd && "
            "echo sshd:x:65533:65534::/run/sshd:/bin/false >>/run/passwd && "
            'mount --bind /run/passwd /etc/passwd && exec "$@"'
        )
        command = [
            "unshare",
            "--mount",
            "sh",
            "-c",
            prepare,
            "sh",
            _sshd(),
            "-D",
            "-e",
            "-f",
            "/dev/null",
            *options,
        ]
        with (self._folder / f"sshd-{address}.log").open("w") as log:
            sshd = self._stack.enter_context(subprocess.Popen(command, stderr=log))
        self._stack.callback(sshd.terminate)


def _sshd():
    return shutil.which("sshd", path=f"{_UNPACKED}/usr/sbin:{os.environ['PATH']}:/usr/sbin")


@contextmanager
def network(folder):
    """The calling thread is the head, until the end."""
    if not (_sshd() and all(map(shutil.which, ("ssh", "ip", "tc", "ss", "unshare")))):
        pytest.skip("needs sshd, ssh, ip, tc, ss and unshare")
    folder.mkdir()
    with _inside(None), ExitStack() as stack:
        try:
            _run("ip link set dev lo up")
            _run("ip link add name switch type bridge")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make a bridge: {error.stderr.decode()}")
        _run(f"ip address add {Network.head}/24 dev switch")
        _run("ip link set dev switch up")
        yield Network(folder, stack)


@contextmanager
def isolated():
    """The calling thread, and all that it starts, has a loopback of its own and nothing else."""
    if not shutil.which("ip"):
        pytest.skip("needs ip")
    with _inside(None):
        _run("ip link set dev lo up")
        yield
