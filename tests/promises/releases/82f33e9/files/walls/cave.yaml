# Three walls and a floor, each 3 m wide, driven from one machine with four outputs.
# The origin is the centre of the front wall: x right, y up, z into the room. Corners are named as the
# viewer sees them. molwall unfolds the tiles to one canvas: `molwall wall plan cave` draws it.
version: 1
viewer_mm: [0, 400, 1900]          # a standing viewer's head, until a tracker moves it
tiles:
  left:
    pixels: [1600, 1280]
    lower_left_mm: [-1500, -1200, 3000]
    lower_right_mm: [-1500, -1200, 0]
    upper_left_mm: [-1500, 1200, 3000]
  front:
    pixels: [1600, 1280]
    lower_left_mm: [-1500, -1200, 0]
    lower_right_mm: [1500, -1200, 0]
    upper_left_mm: [-1500, 1200, 0]
  right:
    pixels: [1600, 1280]
    lower_left_mm: [1500, -1200, 0]
    lower_right_mm: [1500, -1200, 3000]
    upper_left_mm: [1500, 1200, 0]
  floor:                           # its upper edge meets the front wall
    pixels: [1600, 1280]
    lower_left_mm: [-1500, -1200, 2400]
    lower_right_mm: [1500, -1200, 2400]
    upper_left_mm: [-1500, -1200, 0]
# stereo: quad_buffer              # for shutter glasses, where the driver offers it
nodes:
  left: {tiles: {left: {position_px: [0, 0]}}}
  front: {tiles: {front: {position_px: [1600, 0]}}}
  right: {tiles: {right: {position_px: [3200, 0]}}}
  floor: {tiles: {floor: {position_px: [4800, 0]}}}
