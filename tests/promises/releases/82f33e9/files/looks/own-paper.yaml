# For print: a cartoon on white, with fine dark edges and light that keeps its shades out of the ink.
layers:
  main: {style: cartoon}
  ligand: {style: ball_and_stick, carbon: "#a83a8e", radius_scale: 1.3}
outline: {enabled: false}
light: {intensity: 0.6, ambient: 0.8}
material: {specular: 0.18}
ao: {strength: 0.6}
contour: {enabled: true, width: 1.6, depth: 4, color: "#20242b"}
fog: {strength: 0.45}
background: white
