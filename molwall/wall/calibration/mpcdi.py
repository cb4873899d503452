"""MPCDI: a zip of one XML file, which names a PFM mesh and PNG maps for each region. Nothing is unpacked."""

import posixpath
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError, suggest
from molwall.wall.calibration.maps import read_map
from molwall.wall.calibration.mesh import WarpMesh
from molwall.wall.calibration.pfm import read_pfm
from molwall.wall.calibration.request import LARGEST_FILE, MeshRequest, check_file, check_size
from molwall.wall.entry import WallEntry
from molwall.wall.markup import read_xml

_LARGEST_XML = 2**20
_LARGEST_ARCHIVE = 2**31
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)


class MpcdiRegion(NamedTuple):
    """One projector."""

    name: str
    entry: WallEntry
    buffer: WallEntry
    files: WallEntry | None

    @property
    def rect(self) -> tuple[float, float, float, float]:
        """Left, top, width and height, in shares of its buffer."""
        x, y = (self.entry[key].number(-1, 2, default=0.0) for key in ("x", "y"))
        width, height = (self.entry[key].number(1e-4, 2, default=1.0) for key in ("xsize", "ysize"))
        return x, y, width, height


class Mpcdi:
    def __init__(self, path: Path) -> None:
        check_file(path)
        check_size(str(path), path.stat().st_size, _LARGEST_ARCHIVE)
        self._path = path
        try:
            with zipfile.ZipFile(path) as archive:
                members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
        except _DAMAGE:
            raise InputError(
                f"{path}: an MPCDI file is a zip archive, and this is none, or is cut short."
            ) from None
        self._members = {_plain(member.filename): member for member in members}
        names = [name for name in self._members if name.endswith(".xml")]
        if len(names) > 1:
            names = [name for name in names if posixpath.basename(name) == "mpcdi.xml"] or names
        if len(names) != 1:
            raise InputError(f"{path}: it must hold one XML file, and holds {len(names)}.")
        self._folder = posixpath.dirname(names[0])
        self.root = read_xml(self._read(names[0], _LARGEST_XML).lstrip(), f"{path}: {names[0]}")
        if (profile := str(self.root["profile"].value).lower()) in ("a3", "sl"):
            raise self.root["profile"].error(
                f"the meshes of profile {profile} hold points in space. Export it with profile 3d or 2d."
            )
        filesets = {item["region"].value: item for item in _nested(self.root, "files", "fileset")}
        self.regions = [
            MpcdiRegion(str(entry["id"].value), entry, buffer, filesets.get(entry["id"].value))
            for buffer in _nested(self.root, "display", "buffer")
            for entry in buffer["region"].items()
        ]
        if not self.regions:
            raise self.root.error("it has no region under display and buffer.")
        if len({region.name for region in self.regions}) < len(self.regions):
            raise self.root.error("two regions have the same id. Give each its own.")

    def region(self, name: str | None) -> MpcdiRegion:
        by_name = {region.name: region for region in self.regions}
        if name is None and len(by_name) == 1:
            return self.regions[0]
        if name not in by_name:
            raise InputError(
                f"{self._path}: name one of its regions with `region`. {suggest(name or '', by_name)}"
            )
        return by_name[name]

    def mesh(self, region: MpcdiRegion, request: MeshRequest) -> WarpMesh | None:
        if not (name := self.named(region, "geometrywarpfile")):
            return None
        mesh = read_pfm(self._read(name), replace(request, name=f"{self._path}: {name}"))
        x, y, width, height = region.rect
        within = (mesh.in_picture - (x, 1 - y - height)) / (width, height)
        # Some programs count places across the whole buffer. Then they all lie within the region.
        if width * height < 0.9 and not (np.abs(within - 0.5) > 0.6).any():
            request.note(f"{self._path}: {name}: took its places as shares of the whole buffer.")
            return mesh._replace(in_picture=within)
        return mesh

    def map(self, region: MpcdiRegion, kind: str) -> tuple[NDArray[np.uint16], float] | None:
        """The `alphamap` or `betamap`, and the power that turns its values into light."""
        if not (name := self.named(region, kind)):
            return None
        assert region.files is not None
        gamma = child_text(region.files[kind][0], "gammaembedded").number(0.1, 10, default=1.0)
        return read_map(self._read(name), f"{self._path}: {name}"), gamma

    def named(self, region: MpcdiRegion, kind: str) -> str | None:
        """The member that holds a region's file of this kind, if it has one."""
        if region.files is None or not region.files[kind].items():
            return None
        path = child_text(region.files[kind][0], "path")
        if not path:
            return None
        if (name := _plain(posixpath.join(self._folder, path.value))) not in self._members:
            raise path.error(f"the archive has no '{path.value}'.")
        return name

    def _read(self, name: str, largest: int = LARGEST_FILE) -> bytes:
        member = self._members[name]
        check_size(f"{self._path}: {name}", member.file_size, largest)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The others are unpacked without bound, whatever size they claim.
            raise InputError(f"{self._path}: {name} is not packed by deflate. Zip it again.")
        try:
            with zipfile.ZipFile(self._path) as archive, archive.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise InputError(f"{self._path}: {name} is damaged or encrypted.") from None


def child_text(entry: WallEntry, tag: str) -> WallEntry:
    """The text of the first such child, or the attribute of that name."""
    child = entry[tag]
    if not isinstance(child.value, list):
        return child
    return replace(child, value=child.value[0].text.strip() or None, path=(*child.path, 0))


def _nested(root: WallEntry, outer: str, inner: str) -> list[WallEntry]:
    return [item for holder in root[outer].items() for item in holder[inner].items()]


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/").lower())
