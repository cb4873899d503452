// One point a group. If the group may show, the point covers its block of marks.

#include "include/positions.glsl"
#include "spheres/hidden.glsl"
#include "spheres/marks.glsl"

uniform usamplerBuffer first_extents;
uniform usamplerBuffer second_extents;
uniform float largest_radius;
uniform sampler2D coarse_depths;
uniform float coarse_cell;

flat out int first_slot;

void main() {
    ivec3 first = texelFetch(first_corners, gl_VertexID).xyz;
    ivec3 second = texelFetch(second_corners, gl_VertexID).xyz;
    vec3 low = vec3(min(first, second)) * LATTICE;
    vec3 high = LATTICE * vec3(max(
        first + triple(first_extents, gl_VertexID), second + triple(second_extents, gl_VertexID)));
    float radius = 0.5 * distance(low, high) + LATTICE + largest_radius;
    vec3 center = camera_point(0.5 * (low + high));
    bool shows = where_it_may_show(center, radius, coarse_depths, coarse_cell, true).w > 0.0;
    first_slot = gl_VertexID * GROUP_SIZE;
    gl_PointSize = 8.0;
    gl_Position = shows ? vec4(2.0 * vec2(block_of(gl_VertexID) + 4) * marks_texel - 1.0, 0.0, 1.0) : OFF_SCREEN;
}
