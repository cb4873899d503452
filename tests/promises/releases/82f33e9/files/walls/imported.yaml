# Converted from room.pvx.
# The file names no unit: assumed metres. --unit gives another.
# Moved the origin to the wall's centre, which was at [2000, 1500, -2000] mm.
# The file has no eye: assumed viewer_mm [-2000, -1500, 2000]. --viewer gives another.
version: 1
viewer_mm: [-2000, -1500, 2000]
tiles:
  front:
    pixels: [800, 600]
    lower_left_mm: [-4000, -1500, 0]
    lower_right_mm: [0, -1500, 0]
    upper_left_mm: [-4000, 1500, 0]
  side:
    pixels: [800, 600]
    lower_left_mm: [0, -1500, 0]
    lower_right_mm: [0, -1500, 4000]
    upper_left_mm: [0, 1500, 0]
nodes:
  front:
    tiles:
      front:
        position_px: [0, 0]
  side:
    tiles:
      side:
        position_px: [0, 0]
