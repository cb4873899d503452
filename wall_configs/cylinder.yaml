# A curved screen lit by three projectors that hang near its axis. It needs no calibration file:
# molwall works out each projector's warp and blend. `molwall wall plan cylinder` draws it.
version: 2
cylinder:
  radius_mm: 3500
  angle_deg: 150
  height_mm: 1900
  projectors: 3                    # r0c0, r0c1 and r0c2, from the left
  pixels: [1920, 1200]
  overlap_deg: 8
  throw_mm: 3500                   # from each lens to the middle of its part of the screen
  throw_ratio: 0.95                # that distance over the width of its picture on a flat wall
viewer_mm: [0, 0, 3500]            # on the axis
nodes:
  projectors:
    window: {position_px: [0, 0]}  # one window across the three outputs
    tiles: [r0c0, r0c1, r0c2]
