#include "include/clipping.glsl"
#include "include/positions.glsl"

uniform samplerBuffer radii;
uniform float radius_scale;

// Centre in camera space, and radius: 0 for a slot without a sphere.
vec4 sphere_of(int slot) {
    return kept_ball(camera_point(slot_position(uint(slot))), texelFetch(radii, slot).x * radius_scale);
}
