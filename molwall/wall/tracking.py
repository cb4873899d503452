"""The `tracking` of a wall file."""

from ipaddress import ip_address
from typing import get_args

from molwall.wall.entry import WallEntry
from molwall.wall.model import Point, TrackerKind, Tracking
from molwall.wall.tiles import read_point

_PORTS: dict[TrackerKind, int] = {"dtrack": 5000, "vrpn": 3883, "opentrack": 4242}
_COMMON_KEYS = ("protocol", "host", "port", "head", "origin_mm", "axes", "eyes_mm")
_OWN_KEYS: dict[str, tuple[TrackerKind, ...]] = {
    "listen": ("dtrack", "opentrack"),
    "wand": ("dtrack", "vrpn"),
    "device": ("vrpn",),
    "wand_device": ("vrpn",),
    "button_device": ("vrpn",),
}
_HIGHEST_NUMBER = 9999


def read_tracking(entry: WallEntry, viewer_mm: Point) -> Tracking | None:
    if not entry:
        return None
    entry.section(*_COMMON_KEYS, *_OWN_KEYS)
    if (protocol := entry["protocol"].choice(get_args(TrackerKind), None)) is None:
        raise entry["protocol"].expected("dtrack, vrpn or opentrack")
    for key, protocols in _OWN_KEYS.items():
        if entry[key] and protocol not in protocols:
            raise entry[key].error(f"this is for {' and '.join(protocols)}. Remove it.")
    device, wand_device, button_device = (
        entry[key].text(r"[^@]{1,100}", "a device's name; its machine goes under host")
        for key in ("device", "wand_device", "button_device")
    )
    if protocol == "vrpn" and not device:
        raise entry["device"].expected("the tracker's name on the server, such as Tracker0")
    wand = entry["wand"].whole(0, _HIGHEST_NUMBER) if entry["wand"] else 0 if wand_device else None
    head = entry["head"].whole(0, _HIGHEST_NUMBER * (protocol != "opentrack"), default=0)
    has_head = bool(entry["head"]) or wand is None
    if protocol == "vrpn" and has_head and (device, head) == (wand_device or device, wand):
        raise entry["wand"].error("that sensor is the head. Give another, or name a wand_device.")
    # OpenTrack counts from where the head was when it was centred.
    origin = viewer_mm if protocol == "opentrack" else (0.0, 0.0, 0.0)
    return Tracking(
        protocol=protocol,
        port=entry["port"].whole(1, 65535, default=_PORTS[protocol]),
        host=entry["host"].text(
            r"\w[\w.-]{0,252}|[0-9a-fA-F:]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*", "a host, with no port"
        ),
        listen=_address(entry["listen"]),
        head=head if has_head else None,
        wand=wand,
        device=device or "",
        wand_device=wand_device or device or "",
        button_device=button_device or wand_device or device or "",
        origin_mm=read_point(entry["origin_mm"]) if entry["origin_mm"] else origin,
        axes=_axes(entry["axes"]),
        eyes_mm=read_point(entry["eyes_mm"]) if entry["eyes_mm"] else (0.0, 0.0, 0.0),
    )


def _address(entry: WallEntry) -> str | None:
    try:
        return (text := entry.text()) and str(ip_address(text))
    except ValueError:
        raise entry.expected("an address of this machine in numbers, or 0.0.0.0 for all") from None


def _axes(entry: WallEntry) -> tuple[Point, Point, Point]:
    value = entry.value if entry else "x y z"
    words = value if isinstance(value, list) else str(value).replace(",", " ").split()
    names = [str(word).lower().removeprefix("+") for word in words]
    if sorted(name.removeprefix("-") for name in names) != ["x", "y", "z"]:
        raise entry.expected("the tracker's axes that point right, up and at the audience, as in [x, z, -y]")

    def row(name: str) -> Point:
        x, y, z = (float((name == axis) - (name == f"-{axis}")) for axis in "xyz")
        return x, y, z

    return row(names[0]), row(names[1]), row(names[2])
