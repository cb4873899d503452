# Passive stereo: two polarised projectors on the same screen, one for each eye.
# For one display that takes both eyes, use side_by_side, top_bottom, interlaced, anaglyph or quad_buffer.
version: 1
grid: {columns: 1, rows: 1}
panel:
  pixels: [1920, 1080]
  size_mm: [3200, 1800]
stereo: per_tile                   # every tile of the grid becomes two: r0c0-left and r0c0-right
eye_separation_mm: 63              # less is easier on an audience that sits near the screen
viewer_mm: [0, 0, 4000]
nodes:
  projectors:
    window: {position_px: [0, 0]}  # one window across both outputs, so that the eyes swap together
    tiles:
      r0c0-left: {position_px: [0, 0]}
      r0c0-right: {position_px: [1920, 0]}
