version: 1
grid: {columns: 2, rows: 1}
panel: {pixels: [96, 108], size_mm: [480, 540], gap_mm: [10, 0]}
nodes:
  both: {tiles: [r0c0, r0c1]}
