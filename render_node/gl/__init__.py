"""A thin layer over OpenGL 4.1 core. Raw `gl*` calls stay in here. Objects are freed by `delete()`."""
