# A show as version 1 wrote it. Every later molwall must read it: never change this folder.
version: 1
topology: helix.pdb
start: 1
stop: 8
dt: 2.5
metrics:
  charge: charge.csv
fingerprints:
  charge.csv: "90-549b5295ebd6ecd6"
  helix.pdb: "22932-80aec7d0e0f872ea"
  logo.png: "226-6761dbb3f716ff48"
  mutant.pdb: "4788-110c1daeed2df93c"
slides:
  - title: Helix
    caption: An α-helix, 18 Å long
    notes: |
      Smile.
    duration: 5
    transition: 0
    scene:
      playback: {frame: 2, rate: 3, mode: bounce, range: [0, 5]}
      camera: {target: [9, 1, 0], rotation: [0, 0, 0, 1], span: 24, spin: [0, 10]}
      layers: {ligand: null, lipid: null}
      antialias: 1
  - title: Two helices
    scene:
      playback: {playing: false}
      sources: {mutant: {topology: mutant.pdb}}
      panes:
        wild: {title: Wild type}
        mutant: {title: Mutant, source: mutant}
      antialias: 1
  - title: Dashboard
    scene:
      playback: {frame: 3, playing: false}
      layers: {main: {style: sticks, color: metric}}
      metric: {name: charge, palette: RdBu}
      measurements: {length: {between: [resid 1, resid 12]}}
      panes:
        view: {}
        rmsd: {content: chart, chart: rmsd}
        rmsf: {content: chart, chart: rmsf, highlight: "resid 9:10"}
        heatmap: {content: chart, chart: heatmap}
        clusters: {content: chart, chart: clusters}
        length: {content: chart, chart: measurements}
        logo: {content: image, image: logo.png}
        words: {content: text, text: "ΔG in kJ/mol, déjà vu"}
      antialias: 1
  - title: Every setting
    scene:
      playback: {frame: 0, playing: false, rate: 15.0, mode: loop, range: all, interpolate: auto, smooth: 0, axis: auto}
      camera: {target: auto, rotation: auto, span: auto, subject: "", spin: [0.0, 0.0]}
      layers:
        main:
          select: solute and not ligand
          style: ball_and_stick
          color: auto
          carbon: auto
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
        lipid:
          select: lipid
          style: sticks
          color: auto
          carbon: auto
          hydrogens: none
          opacity: 1.0
          visible: true
          radius_scale: 0.6
          outline: auto
          clipped: auto
          pinned: false
          frame: current
          source: auto
          cartoon: {helices: ribbon, width: even, bases: rings, decoration: none, image: "", line_width: 1.5, hatching: 1.0}
          surface: {probe: 1.4}
      analysis: {select: auto, fit: auto, reference: 0, rmsf_about: mean, ligand: auto}
      clusters: {of: auto, count: auto}
      metric: {name: residue_rmsf, bounds: robust, palette: RdPu, steps: 5, above: any, near_ligand: any}
      outline: {enabled: true, thickness: 2.0}
      ao: {enabled: true, method: lines, radius: 8.0, strength: 1.0}
      light: {direction: [-0.4, 0.55, 0.75], intensity: 0.9, ambient: 0.5, color: '#ffffff'}
      material: {diffuse: 1.0, specular: 0.25, shininess: 70.0}
      shadows: {enabled: false, softness: 0.6, strength: 0.8}
      fog: {enabled: true, strength: 0.5}
      contour: {enabled: false, width: 2.5, depth: 8.0, color: '#000000'}
      clip: {slab: false, front: 5.0, thickness: 40.0, cutaway: auto, margin: 1.0}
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
      quality: full
      target_fps: 30.0
      overlay: {enabled: true, legend: true, counter: true, scale: 1.0}
