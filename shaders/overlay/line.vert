// The segments of a long line, six vertices each, into a mask whose first row is its top.
#include "overlay/stroke.glsl"

uniform samplerBuffer segments;
uniform float radius;
uniform vec2 size;

flat out vec4 ends;

void main() {
    ends = texelFetch(segments, gl_VertexID / 6);
    gl_Position = vec4(2.0 * stroke_corner(ends, radius, quad_corner(gl_VertexID)) / size - 1.0, 0.0, 1.0);
}
