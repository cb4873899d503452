# How much each residue moves: a quiet, matt grey under bold outlines in the metric's colours.
outline: {thickness: 3.25}
light: {intensity: 0.45, ambient: 0.55}
material: {specular: 0.06}
ao: {strength: 0.8}
fog: {strength: 0.35}
