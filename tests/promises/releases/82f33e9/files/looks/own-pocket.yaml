# The ligand in its pocket: the side chains around it, what binds them, and the fold as tinted glass.
camera: {subject: ligand or around 4 ligand, target: auto, span: auto}
layers:
  main: {style: cartoon, color: "#a3c4f5", opacity: 0.48, radius_scale: 0.8}
  pocket:
    select: pocket and polymer and not (resname GLY or (protein and name N C O and not resname PRO))
    style: sticks
    color: element
    carbon: "#c9d2e0"
    hydrogens: none
    radius_scale: 0.7
  ligand: {style: sticks, radius_scale: 1.35}
interactions: {enabled: true}
outline: {enabled: false}
light: {intensity: 0.7, ambient: 0.65}
material: {specular: 0.25, shininess: 90}
ao: {radius: 4, strength: 0.5}
contour: {enabled: true, width: 2, depth: 4, color: "#101418"}
fog: {strength: 0.7}
