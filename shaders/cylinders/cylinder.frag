#include "include/early_depth.glsl"
#include "include/emit.glsl"
#include "include/impostor.glsl"

uniform float dash;

flat in vec3 base;
flat in vec4 shaft;
flat in vec2 taper;
flat in uvec2 slots;

const float DASH_SHARE = 0.6;

// The heights that are solid: all, or the first dash that a ray meets from a height on.
vec2 solid_heights(float height, float climb) {
#ifdef DASHED
    // A dash is centred on the middle, so the pattern slides evenly as the ends move.
    float first = 0.5 * (shaft.w - dash * DASH_SHARE);
    float periods = (height - first) / dash;
    float start = first + dash * (climb > 0.0 ? ceil(periods - DASH_SHARE) : floor(periods));
    return overlap(vec2(start, start + dash * DASH_SHARE), vec2(0.0, shaft.w));
#else
    return vec2(0.0, shaft.w);
#endif
}

void main() {
    float radius = taper.x;
    float flare = taper.y;
    Ray ray = ray_of(gl_FragCoord.xy);
    vec3 axis = shaft.xyz;
    vec3 middle = base + 0.5 * shaft.w * axis;
    float about = dot(middle - ray_point(ray, 0.0), ray_step(ray)) / dot(ray_step(ray), ray_step(ray));
    float climb = dot(ray_step(ray), axis);
    vec2 side = cone_depths(ray, about, base, axis, radius, flare);
    vec2 whole = overlap(side, height_depths(ray, about, base, axis, vec2(0.0, shaft.w)));
    if (whole.x > whole.y) discard;

    float kept = first_kept(ray, whole.x);
    vec2 heights = solid_heights(dot(ray_point(ray, kept) - base, axis), climb);
    vec2 solid = overlap(side, height_depths(ray, about, base, axis, heights));
    float depth = max(solid.x, kept);
    if (heights.x > heights.y || depth > solid.y || depth < NEAR) discard;

    vec3 offset = ray_point(ray, depth) - base;
    float height = dot(offset, axis);
    vec3 outward = offset - height * axis;
    vec3 normal = solid.x > side.x ? -sign(climb) * axis : normalize(normalize(outward) - flare * axis);
    uint flags = 0u;
#ifdef CLIPPED
    if (kept > solid.x) {
        normal = cap_normal(ray_point(ray, depth));
        depth -= CAP_RISE * max(1.0 - dot(outward, outward) / max(radius * radius, 1e-6), 0.0);
        flags = CAP;
    }
#endif
    emit_kept(height < 0.5 * shaft.w ? slots.x : slots.y, ray_point(ray, depth), normal, vec4(0.0), flags);
}
