"""Shapes made of triangles."""

import msgspec


class Cartoon(msgspec.Struct, frozen=True, tag="cartoon"):
    """Splines along backbone atoms."""

    geometry: str


class Mesh(msgspec.Struct, frozen=True, tag="mesh"):
    """A molecular surface or an isosurface."""

    geometry: str
