"""What concerns a simulation that is still running."""

from typing import Annotated, Literal

from molwall.scene.setting import Section, Text, setting

RunState = Literal["waiting", "running", "paused", "ended"]


class Pulling(Section, frozen=True):
    """The spring between a finger and the atoms of a running simulation."""

    strength: Annotated[
        float, setting("Its greatest force.", low=0.1, high=5000, unit="kJ/mol/Å", front=True)
    ] = 100.0
    reach: Annotated[
        float, setting("The stretch at which it has that force.", low=0.5, high=100, unit="Å")
    ] = 5.0
    grab: Annotated[
        Literal["auto", "atom", "residue", "molecule"],
        setting("What a finger takes; `auto` is the whole ligand, or else a residue.", front=True),
    ] = "auto"
    color: Annotated[Text, setting("Colour of its arrow.", kind="color")] = "#ffd166"
