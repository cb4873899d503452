"""The address to give to a tablet."""

import ipaddress
import socket

import psutil

EVERYWHERE = {"0.0.0.0": socket.AF_INET, "": socket.AF_INET, "::": socket.AF_INET6}
VIRTUAL_INTERFACES = ("docker", "br-", "veth", "virbr", "vmnet", "vboxnet", "tun", "utun", "tailscale", "wg")


def reachable_hosts(listen: str) -> list[str]:
    """Where a server that listens on `listen` can be reached, the likeliest for a tablet first."""
    if listen not in EVERYWHERE:
        return [listen]
    links = psutil.net_if_stats()
    found = [
        (interface.startswith(VIRTUAL_INTERFACES), entry.address)
        for interface, entries in psutil.net_if_addrs().items()
        if interface in links and links[interface].isup
        for entry in entries
        if entry.family == EVERYWHERE[listen] and _leaves_machine(entry.address)
    ]
    return [address for _, address in sorted(found, key=lambda pair: pair[0])] or [
        "::1" if listen == "::" else "127.0.0.1"
    ]


def _leaves_machine(text: str) -> bool:
    address = ipaddress.ip_address(text)
    return not (address.is_loopback or address.is_link_local)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def url_of(host: str, port: int, *, secure: bool) -> str:
    return f"{'https' if secure else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
