// A surface's vertex. With OWNED it takes the colours of its nearest atoms; with MOVING, their motion too.

#include "include/positions.glsl"
#include "include/records.glsl"
#include "mesh/raster.glsl"

layout(location = 0) in vec3 vertex;
layout(location = 1) in vec4 outward;
#ifdef OWNED
layout(location = 2) in uvec3 owners;
layout(location = 3) in vec4 weights;
#endif

out vec3 point;
out vec3 normal;
out vec4 color;
flat out uint slot;

vec3 moved(uint owner) {
    return slot_position(owner) - vec3(lattice_point(first_steps, first_corners, int(owner))) * LATTICE;
}

void main() {
    vec3 here = vertex;
    slot = 0u;
    color = vec4(0.0);
#ifdef OWNED
    slot = owners.x;
#ifdef PAINTS
    color = vec4(mat3(slot_color(owners.x), slot_color(owners.y), slot_color(owners.z)) * weights.xyz, 1.0);
#endif
#ifdef MOVING
    here += mat3(moved(owners.x), moved(owners.y), moved(owners.z)) * weights.xyz;
#endif
#endif
    point = camera_point(here);
    normal = camera_direction(outward.xyz);
    gl_Position = project_corner(point);
}
