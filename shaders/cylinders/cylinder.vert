// Six vertices a cylinder: a rectangle around the balls at its ends.

#include "include/impostor.glsl"
#include "include/positions.glsl"

uniform usamplerBuffer pairs;
uniform float radius;
uniform float longest;
uniform float inset;

flat out vec3 base;
flat out vec4 shaft;    // direction and length
flat out vec2 taper;    // the radius at the base, and its change along each angstrom
flat out uvec2 slots;

// A circle on the plane that holds a ball's ellipse: centre and radius.
vec3 circle_around(vec3 center) {
#ifdef ORTHOGRAPHIC
    return vec3(center.xy, radius);
#else
    float major = radius * sqrt(dot(center, center) - radius * radius);
    return vec3(center.xy * -center.z, major) / (center.z * center.z - radius * radius);
#endif
}

// Across a bond and towards a third atom. One that lies about in line tells no plane.
vec3 sideways(vec3 start, vec3 axis, vec3 guide) {
    vec3 offset = guide - start;
    vec3 across = offset - dot(offset, axis) * axis;
    if (dot(across, across) < 0.04) across = cross(axis, towards_eye(start)) + vec3(1e-6, 0.0, 0.0);
    return normalize(across);
}

void main() {
    uvec4 row = texelFetch(pairs, gl_VertexID / 6);
    slots = row.xy;
    base = camera_point(slot_position(slots.x));
    vec3 tip = camera_point(slot_position(slots.y));
    float stretch = distance(base, tip), span = stretch;
    vec3 axis = (tip - base) / max(span, 1e-9);
    vec2 radii = radius * vec2(kept_share(base), kept_share(tip));
#ifdef STRANDS
    vec3 aside = uintBitsToFloat(row.w) * sideways(base, axis, camera_point(slot_position(row.z)));
    base += aside + inset * span * axis;
    tip += aside - inset * span * axis;
    span *= 1.0 - 2.0 * inset;
#endif
    shaft = vec4(axis, span);
#ifdef CONE
    radii.y = 0.0;
#endif
    taper = vec2(radii.x, (radii.y - radii.x) / max(span, 1e-9));

    vec3 one = circle_around(base);
    vec3 other = circle_around(tip);
    // The rasteriser moves corners by up to 1/16 of a pixel.
    float wide = max(one.z, other.z) + 0.1 * pixel_stride * max(ray_pitch.x, ray_pitch.y);
    vec2 between = other.xy - one.xy;
    vec2 along = wide * (dot(between, between) > 1e-20 ? normalize(between) : vec2(1.0, 0.0));
    vec2 corner = quad_corner(gl_VertexID % 6);
    vec2 on_plane = mix(one.xy - along, other.xy + along, corner.x) + (2.0 * corner.y - 1.0) * vec2(-along.y, along.x);

    float nearest = -max(base.z, tip.z) - radius;
    bool is_huge = nearest < NEAR || wide > max(window.z - window.x, window.w - window.y);
    gl_Position = image_position(is_huge ? corner : (on_plane - window.xy) * window_scale, nearest);

    bool is_outside = any(greaterThan(min(beyond_sides(base), beyond_sides(tip)), vec4(radius)));
    bool is_void = stretch > longest || span < 1e-4 || radii == vec2(0.0);
    if (is_outside || is_void || is_out_of_sight(0.5 * (base + tip), 0.5 * span + radius)) {
        gl_Position = OFF_SCREEN;
    }
}
