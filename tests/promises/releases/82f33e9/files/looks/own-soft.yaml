# Clay under an overcast sky: light from all round, so that depth shows as darkness, and one gentle shadow.
layers:
  main: {color: chain, hydrogens: none}
  ligand: {carbon: "#f2efe6", hydrogens: none}
outline: {enabled: false}
light: {direction: [-0.55, 0.65, 0.55], intensity: 0.75, ambient: 0.95, color: "#fff1de"}
material: {specular: 0.04, shininess: 12}
ao: {method: directions, strength: 1.35}
shadows: {enabled: true, softness: 1.2, strength: 0.9}
fog: {strength: 0.25}
background: "#1d232b"
