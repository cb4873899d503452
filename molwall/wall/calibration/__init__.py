"""What a projector's calibration leaves: warp meshes and light maps, one file a format."""
