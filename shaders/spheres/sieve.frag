// One sphere's mark: red if it may show, and green if that is new.

#include "include/positions.glsl"
#include "spheres/hidden.glsl"
#include "spheres/marks.glsl"

uniform samplerBuffer radii;
uniform float radius_scale;
uniform sampler2D fine_depths;
uniform float fine_cell;

flat in int first_slot;

out vec4 result;

void main() {
    ivec2 in_block = ivec2(gl_FragCoord.xy) & 7;
    int slot = first_slot + in_block.x + 8 * in_block.y;
    float radius = texelFetch(radii, slot).x * radius_scale;
    bool shows = may_show(camera_point(slot_position(uint(slot))), radius, fine_depths, fine_cell);
    result = vec4(shows, shows && !is_marked(old_marks, slot), 0.0, 0.0);
}
