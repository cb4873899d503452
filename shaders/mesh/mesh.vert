// A surface's vertex. With OWNED it takes the colours of its nearest atoms; with MOVING, their motion too.

#include "include/positions.glsl"
#include "include/records.glsl"
#include "mesh/raster.glsl"

layout(location = 0) in vec3 vertex;
layout(location = 1) in vec4 outward;
#ifdef OWNED
layout(location = 2) in uvec4 owners;
layout(location = 3) in vec4 weights;
#ifdef COLORED
layout(location = 4) in vec4 own_color;
#endif

uniform samplerBuffer spheres;
uniform usamplerBuffer sphere_slots;

out vec3 at_rest;
flat out vec4 near_spheres[4];
flat out uvec4 near_slots;
#endif

out vec3 point;
out vec3 normal;
out vec4 color;

void main() {
    vec3 here = vertex;
    color = vec4(0.0);
#ifdef OWNED
    at_rest = vertex;
    for (int i = 0; i < 4; i++) {
        near_spheres[i] = texelFetch(spheres, int(owners[i]));
        near_slots[i] = texelFetch(sphere_slots, int(owners[i])).x;
#ifdef PAINTS
        color += weights[i] * vec4(slot_color(near_slots[i]), 1.0);
#endif
#ifdef MOVING
        here += weights[i] * (slot_position(near_slots[i]) - near_spheres[i].xyz);
#endif
    }
#ifdef COLORED
    color = own_color;
#endif
#endif
    point = camera_point(here);
    normal = camera_direction(outward.xyz);
    gl_Position = project_corner(point);
}
