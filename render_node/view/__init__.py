"""What styles and passes share: the camera, and a view's data on the GPU."""
