# A textbook's watercolour: flat tints, ink where the depth jumps, and a wash in the hollows.
layers:
  main: {color: chain, hydrogens: none}
  ligand: {carbon: "#ffe95c", hydrogens: none}
outline: {enabled: false}
light: {intensity: 0.15, ambient: 1.35}
material: {specular: 0}
ao: {radius: 14, strength: 0.6}
contour: {enabled: true, width: 3, depth: 7, color: "#1c1b22"}
fog: {strength: 0.25}
background: "#f6f2e8"
