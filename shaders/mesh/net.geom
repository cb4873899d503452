// A line as a strip that faces the eye: the core profile has no wide lines.

#include "mesh/raster.glsl"

layout(lines) in;
layout(triangle_strip, max_vertices = 4) out;

uniform float line_width;

in vec3 end_point[];
in vec3 end_normal[];

out vec3 point;
out vec3 normal;
out vec4 color;

void main() {
    vec3 eye = towards_eye(end_point[0]);
    vec3 across = cross(end_point[1] - end_point[0], eye);
    across *= 0.5 * line_width / max(length(across), 1e-9);
    vec3 overlap = 0.5 * cross(eye, across);
    for (int corner = 0; corner < 4; corner++) {
        int end = corner / 2;
        point = end_point[end] + float(2 * end - 1) * overlap + float(2 * (corner % 2) - 1) * across;
        // A wire is round, so some of it always faces the eye.
        normal = eye + 0.7 * end_normal[end];
        color = vec4(0.0);
        gl_Position = project_corner(point);
        EmitVertex();
    }
}
