"""One interaction of the ligand with a residue, and the kinds that there are."""

from dataclasses import dataclass

from master.analysis.values import Kind

KINDS = {
    kind.name: kind
    for kind in (
        Kind("hbond", "Hydrogen bond", "#4aa8ff"),
        Kind("hydrophobic", "Hydrophobic", "#c9b98a"),
        Kind("pi_stacking", "π stacking", "#b57bff"),
        Kind("cation_pi", "Cation-π", "#ff9d45"),
        Kind("ionic", "Ionic", "#ff5d73"),
        Kind("halogen", "Halogen bond", "#7ddc5a"),
        Kind("metal", "Metal", "#d9d94a"),
        Kind("water_bridge", "Water bridge", "#45dbd0"),
        Kind("contact", "Contact", "#e0c060"),
    )
}


@dataclass(frozen=True)
class Interaction:
    """A line runs from the centre of `ligand_atoms`, through `waters`, to the centre of `partner_atoms`."""

    kind: str
    residue: int
    ligand_atoms: tuple[int, ...]
    partner_atoms: tuple[int, ...]
    distance: float
    """In Å; of a hydrogen bond, between the heavy atoms; of a bridge, both legs together."""
    waters: tuple[int, ...] = ()


@dataclass(frozen=True)
class FrameInteractions:
    found: tuple[Interaction, ...]
    notices: tuple[str, ...]
