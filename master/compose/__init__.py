"""From a scene and a frame number to layers, legend and charts."""
