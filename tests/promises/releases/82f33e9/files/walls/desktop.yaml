# One ordinary window that takes the mouse and keys, as `molwall view` opens.
version: 1
grid: {columns: 1, rows: 1}
panel:
  pixels: [1280, 720]      # at the start
  size_mm: [1280, 720]
resizable: true            # the tile follows its window's size
