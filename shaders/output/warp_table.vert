// A vertex of a warp mesh.

layout(location = 0) in vec2 on_projector;
layout(location = 1) in vec3 shown;     // a place in the picture, and a factor for the signal

out vec3 entry;

void main() {
    entry = shown;
    gl_Position = vec4(2.0 * on_projector - 1.0, 0.0, 1.0);
}
