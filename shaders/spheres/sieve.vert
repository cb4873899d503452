// One point a group. If the group may show, the point covers its block of marks.

#include "include/positions.glsl"
#include "spheres/hidden.glsl"
#include "spheres/marks.glsl"

uniform samplerBuffer group_balls;
uniform float largest_radius;
uniform vec2 marks_size;
uniform sampler2D coarse_depths;
uniform float coarse_cell;

flat out int first_slot;

void main() {
    vec4 ball = texelFetch(group_balls, gl_VertexID);
    bool shows = may_show(camera_point(ball.xyz), ball.w + largest_radius, coarse_depths, coarse_cell);
    first_slot = gl_VertexID * GROUP_SIZE;
    gl_PointSize = 8.0;
    gl_Position = shows ? vec4(2.0 * vec2(block_of(gl_VertexID) + 4) / marks_size - 1.0, 0.0, 1.0) : OFF_SCREEN;
}
