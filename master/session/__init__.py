"""The running show: commands, clock and camera, and the way from scene to FRAME."""
