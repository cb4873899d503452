# Twenty-four 55-inch panels on six hosts, a column to each: 11,520 × 4,320 pixels.
# Copy this file, put in your own hosts and sizes, and run `molwall wall identify` on the copy.
# To try it on one machine: molwall present INPUT --wall 6x4 --local
version: 1
grid: {columns: 6, rows: 4}        # tiles are named r0c0 (top left) to r3c5
panel:
  pixels: [1920, 1080]
  size_mm: [1209.6, 680.4]         # the lit area, without the bezel
  gap_mm: [3.5, 3.5]               # between lit areas: both bezels. Tune it live while the pattern shows
viewer_mm: [0, -300, 4500]         # from the wall's centre: x right, y up, z at the audience

trim:                              # shares of a panel's light, to match its neighbours
  r1c2: {brightness: 0.94}
  r3c4: {color: [1, 0.98, 0.93]}   # this one is too blue

nodes:                             # one process each, started over ssh
  # A window for each panel, which fills the monitor of that name. `molwall doctor` lists the names.
  c0:
    host: gpu0.example
    display: ":0"
    tiles: {r0c0: {monitor: DP-0}, r1c0: {monitor: DP-2}, r2c0: {monitor: DP-4}, r3c0: {monitor: DP-6}}
  # A borderless window for each panel, at its place on the host's desktop.
  c1:
    host: gpu1.example
    display: ":0"
    tiles:
      r0c1: {position_px: [0, 0]}
      r1c1: {position_px: [0, 1080]}
      r2c1: {position_px: [0, 2160]}
      r3c1: {position_px: [0, 3240]}
  # One window over all four panels, which then swap as one. Its tiles lie edge to edge, in the wall's order.
  c2: {host: gpu2.example, display: ":0", window: {position_px: [0, 0]}, tiles: [r0c2, r1c2, r2c2, r3c2]}
  c3: {host: gpu3.example, display: ":0", window: {position_px: [0, 0]}, tiles: [r0c3, r1c3, r2c3, r3c3]}
  c4: {host: gpu4.example, display: ":0", window: {position_px: [0, 0]}, tiles: [r0c4, r1c4, r2c4, r3c4]}
  c5: {host: gpu5.example, display: ":0", window: {position_px: [0, 0]}, tiles: [r0c5, r1c5, r2c5, r3c5]}
