# The demo's wall: four local windows, each drawn by its own process, that fit a laptop's screen.
# The picture runs on behind the gaps, as it does behind the bezels of real panels.
version: 1
grid: {columns: 2, rows: 2}
panel:
  pixels: [640, 360]
  size_mm: [640, 360]      # the lit area
  gap_mm: [6, 6]           # between neighbours' lit areas
interactive: true          # the windows take the mouse and keys
nodes:                     # without this, the windows would touch
  r0c0: {tiles: {r0c0: {position_px: [40, 40]}}}
  r0c1: {tiles: {r0c1: {position_px: [686, 40]}}}
  r1c0: {tiles: {r1c0: {position_px: [40, 406]}}}
  r1c1: {tiles: {r1c1: {position_px: [686, 406]}}}
