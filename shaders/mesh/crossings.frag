// Sums, behind the cut, the ways out of a closed mesh less the ways in: 1 where the cut lies inside it.

#include "include/clipping.glsl"

in vec3 point;

layout(location = 0) out vec4 count;

void main() {
    if (-point.z <= first_kept(ray_of(gl_FragCoord.xy), NEAR)) discard;
    count = vec4(gl_FrontFacing ? -1.0 : 1.0);
}
