"""The molwall command: loading, analysis, scene, clock and barrier. Not public."""
