version: 1
topology: peptide.pdb
stop: 5
dt: 2.5
metrics:
  by_residue: residue.csv
  by_atom: atom.csv
  by_frame: frame.csv
  by_residue_frame: residue_frame.csv
fingerprints:
  blob.mrc: "1888-6641425a4d61a138"
  logo.png: "77-0db2e3dc3f34d108"
  other.pdb: "3028-585bd09cdb9774f1"
  peptide.pdb: "18148-5162c67c51d4692c"
  atom.csv: "226-fa6b674ceb1d5c03"
  frame.csv: "50-ec7e8ee5c1560541"
  residue.csv: "69-8749b5b73f81c9b0"
  residue_frame.csv: "168-b382fc11f030d1cc"
slides:
  - title: Light
    caption: An α-helix
    notes: |-
      Say: “Light”.
        Then # 0, 2 Å on.
    duration: 5.0
    transition: 0.0
    scene:
      playback: {frame: 3, playing: false, rate: 4.0, mode: bounce, range: [1, 4], interpolate: auto, smooth: 1, axis: auto}
      camera: {target: [3.0, 2.0, 1.0], rotation: [0.0, 0.6, 0.0, 0.8], span: 24.0, subject: "", spin: [0.0, 0.0]}
      layers:
        main:
          select: solute and not ligand
          style: sticks
          color: metric
          carbon: auto
          hydrogens: polar
          opacity: 0.8
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        ligand:
          select: ligand
          style: spheres
          color: element
          carbon: '#4fd69c'
          hydrogens: polar
          opacity: 1.0
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        lipid: null
      analysis: {select: auto, fit: auto, reference: 0, rmsf_about: mean, ligand: auto}
      clusters: {of: auto, count: auto}
      metric: {name: by_residue, bounds: [-1.0, 4.0], palette: RdBu, steps: 7, above: 0.5, near_ligand: any}
      outline: {enabled: true, thickness: 3.0}
      ao: {enabled: false, method: lines, radius: 5.0, strength: 1.0}
      light: {direction: [-0.4, 0.55, 0.75], intensity: 1.2, ambient: 0.5, color: '#fff0e0'}
      material: {diffuse: 1.0, specular: 0.5, shininess: 70.0}
      shadows: {enabled: false, softness: 2.0, strength: 0.8}
      fog: {enabled: true, strength: 0.2}
      contour: {enabled: false, width: 4.0, depth: 8.0, color: '#000000'}
      clip: {slab: true, front: 9.0, thickness: 40.0, cutaway: auto, margin: 1.0}
      interactions: {enabled: false, waters: true, frames: 500}
      arrows: {enabled: false, select: auto, shortest: 1.0, color: '#ffd166'}
      trail: {enabled: false, extent: whole, color: '#4dd0e1'}
      highlight: ""
      labels: {}
      measurements: {}
      maps: {}
      sources: {}
      panes: {}
      background: white
      antialias: 1
      quality: auto
      target_fps: 20.0
      overlay: {enabled: true, legend: true, counter: true, scale: 1.5}
  - title: Marks
    caption: An α-helix
    notes: |-
      Say: “Marks”.
        Then # 1, 2 Å on.
    duration: 5.0
    transition: 0.5
    scene:
      playback: {frame: 3, playing: false, rate: 4.0, mode: bounce, range: [1, 4], interpolate: auto, smooth: 1, axis: auto}
      camera: {target: [3.0, 2.0, 1.0], rotation: [0.0, 0.6, 0.0, 0.8], span: 24.0, subject: "", spin: [0.0, 0.0]}
      layers:
        main:
          select: solute and not ligand
          style: sticks
          color: metric
          carbon: auto
          hydrogens: polar
          opacity: 0.8
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        ligand:
          select: ligand
          style: spheres
          color: element
          carbon: '#4fd69c'
          hydrogens: polar
          opacity: 1.0
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        lipid: null
      analysis: {select: auto, fit: 'name CA and resid 1:4', reference: other.pdb, rmsf_about: reference, ligand: auto}
      clusters: {of: protein, count: 2}
      metric: {name: by_residue, bounds: [-1.0, 4.0], palette: RdBu, steps: 7, above: 0.5, near_ligand: any}
      outline: {enabled: true, thickness: 3.0}
      ao: {enabled: false, method: lines, radius: 5.0, strength: 1.0}
      light: {direction: [-0.4, 0.55, 0.75], intensity: 1.2, ambient: 0.5, color: '#fff0e0'}
      material: {diffuse: 1.0, specular: 0.5, shininess: 70.0}
      shadows: {enabled: false, softness: 2.0, strength: 0.8}
      fog: {enabled: true, strength: 0.2}
      contour: {enabled: false, width: 4.0, depth: 8.0, color: '#000000'}
      clip: {slab: true, front: 9.0, thickness: 40.0, cutaway: auto, margin: 1.0}
      interactions: {enabled: true, waters: false, frames: 3}
      arrows: {enabled: true, select: auto, shortest: 0.5, color: '#ffd166'}
      trail: {enabled: true, extent: past, color: '#4dd0e1'}
      highlight: resid 2
      labels:
        end: {select: resid 8, text: 'C-terminus: ΔG', size: 22.0, color: auto}
      measurements:
        gap: {between: [resid 1, ligand], color: '#ffd166', visible: true}
      maps:
        blob: {file: blob.mrc, level: 1.5, style: mesh, color: '#8fb4d9', opacity: 0.45, visible: true, line_width: 1.25}
      sources: {}
      panes: {}
      background: white
      antialias: 1
      quality: auto
      target_fps: 20.0
      overlay: {enabled: true, legend: true, counter: true, scale: 1.5}
  - title: Panes
    caption: An α-helix
    notes: |-
      Say: “Panes”.
        Then # 2, 2 Å on.
    duration: 5.0
    transition: 1.0
    scene:
      playback: {frame: 3, playing: false, rate: 4.0, mode: bounce, range: [1, 4], interpolate: auto, smooth: 1, axis: auto}
      camera: {target: [3.0, 2.0, 1.0], rotation: [0.0, 0.6, 0.0, 0.8], span: 24.0, subject: "", spin: [0.0, 0.0]}
      layers:
        main:
          select: solute and not ligand
          style: sticks
          color: metric
          carbon: auto
          hydrogens: polar
          opacity: 0.8
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        ligand:
          select: ligand
          style: spheres
          color: element
          carbon: '#4fd69c'
          hydrogens: polar
          opacity: 1.0
          visible: true
          radius_scale: 1.0
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
        lipid: null
      analysis: {select: auto, fit: 'name CA and resid 1:4', reference: other.pdb, rmsf_about: reference, ligand: auto}
      clusters: {of: protein, count: 2}
      metric: {name: by_residue, bounds: [-1.0, 4.0], palette: RdBu, steps: 7, above: 0.5, near_ligand: any}
      outline: {enabled: true, thickness: 3.0}
      ao: {enabled: false, method: lines, radius: 5.0, strength: 1.0}
      light: {direction: [-0.4, 0.55, 0.75], intensity: 1.2, ambient: 0.5, color: '#fff0e0'}
      material: {diffuse: 1.0, specular: 0.5, shininess: 70.0}
      shadows: {enabled: false, softness: 2.0, strength: 0.8}
      fog: {enabled: true, strength: 0.2}
      contour: {enabled: false, width: 4.0, depth: 8.0, color: '#000000'}
      clip: {slab: true, front: 9.0, thickness: 40.0, cutaway: auto, margin: 1.0}
      interactions: {enabled: true, waters: false, frames: 3}
      arrows: {enabled: true, select: auto, shortest: 0.5, color: '#ffd166'}
      trail: {enabled: true, extent: past, color: '#4dd0e1'}
      highlight: resid 2
      labels:
        end: {select: resid 8, text: 'C-terminus: ΔG', size: 22.0, color: auto}
      measurements:
        gap: {between: [resid 1, ligand], color: '#ffd166', visible: true}
      maps:
        blob: {file: blob.mrc, level: 1.5, style: mesh, color: '#8fb4d9', opacity: 0.45, visible: true, line_width: 1.25}
      sources:
        other: {topology: other.pdb, trajectories: [], assembly: "", superpose: true}
      panes:
        left:
          title: Here
          frame: 1
          camera: {span: 30}
        right:
          source: other
          metric: {name: residue_rmsf}
        logo: {content: image, image: logo.png}
        words: {content: text, text: déjà vu}
        rmsd: {content: chart}
        rmsf: {content: chart, chart: rmsf}
        heatmap: {content: chart, chart: heatmap}
        clusters: {content: chart, chart: clusters}
        interactions: {content: chart, chart: interactions}
        measurements: {content: chart, chart: measurements}
      background: white
      antialias: 1
      quality: auto
      target_fps: 20.0
      overlay: {enabled: true, legend: true, counter: true, scale: 1.5}
