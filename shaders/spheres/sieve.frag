// One sphere's mark.

#include "spheres/hidden.glsl"
#include "spheres/spheres.glsl"

uniform sampler2D fine_depths;
uniform float fine_cell;

flat in int first_slot;

out uvec4 result;

void main() {
    ivec2 in_block = ivec2(gl_FragCoord.xy) & 7;
    int slot = first_slot + in_block.x + 8 * in_block.y;
    vec4 sphere = sphere_of(slot);
    result = uvec4(where_it_may_show(sphere.xyz, sphere.w, fine_depths, fine_cell, false));
}
