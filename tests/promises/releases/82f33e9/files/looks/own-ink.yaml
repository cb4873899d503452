# Pen and ink: a white cartoon with edge lines, hatched where the lamp does not reach.
layers:
  main: {style: cartoon, color: white, cartoon: {decoration: ink, line_width: 2}}
  ligand: {style: ball_and_stick, color: "#a8261f", hydrogens: none, radius_scale: 1.2}
  lipid: {color: white}
outline: {enabled: false}
light: {intensity: 0.3, ambient: 2.2}
material: {specular: 0}
ao: {enabled: false}
contour: {enabled: true, width: 1.6, depth: 5, color: "#0f0f14"}
fog: {strength: 0.45}
background: white
