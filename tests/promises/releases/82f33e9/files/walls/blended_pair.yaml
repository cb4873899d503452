# Two projectors side by side on one screen, whose pictures overlap by 320 pixels.
version: 1
grid: {columns: 2, rows: 1}
panel:
  pixels: [1920, 1200]
  size_mm: [2880, 1800]            # one projector's whole picture
  gap_mm: [-480, 0]                # below 0: the overlap
blend: true                        # each fades out across it; false if the projectors do that themselves
gamma: 2.2                         # of the projectors: raise it if the overlap is too dark, lower it if too bright
trim:
  r0c1: {brightness: 0.95}         # the newer lamp
nodes:
  projectors:
    window: {position_px: [0, 0]}  # one window across both outputs
    tiles: [r0c0, r0c1]
