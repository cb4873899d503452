// One sphere's mark: red if it may show, and green if that is new.

#include "spheres/hidden.glsl"
#include "spheres/marks.glsl"
#include "spheres/spheres.glsl"

uniform sampler2D fine_depths;
uniform float fine_cell;

flat in int first_slot;

out vec4 result;

void main() {
    ivec2 in_block = ivec2(gl_FragCoord.xy) & 7;
    int slot = first_slot + in_block.x + 8 * in_block.y;
    vec4 sphere = sphere_of(slot);
    bool shows = may_show(sphere.xyz, sphere.w, fine_depths, fine_cell);
    result = vec4(shows, shows && !is_marked(old_marks, slot), 0.0, 0.0);
}
