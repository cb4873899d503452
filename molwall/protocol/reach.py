"""How far beyond a tile the nodes' passes read. The master must send them the atoms that lie there."""

CELL_POINTS = 4
"""The side of a cell of the coarse grid."""
GLOW_CELLS = 6
LONGEST_OCCLUSION = 0.15
"""As a share of the wall's height. In a close-up the radius eases off towards this."""
