// Blended by maximum, so that segments which overlap count once.
#include "overlay/stroke.glsl"

uniform float radius;

flat in vec4 ends;

out vec4 coverage;

void main() {
    coverage = vec4(stroke_coverage(ends, radius, gl_FragCoord.xy));
}
