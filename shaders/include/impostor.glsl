// Where a ball falls in the image.

#include "include/clipping.glsl"

// Caps lie in one surface. Each rises by up to this towards its centre, so that the nearest centre wins.
const float CAP_RISE = 0.02;

// How far a point is outside the frustum's left, bottom, right and top.
vec4 beyond_sides(vec3 point) {
    vec4 beyond = (point.xyxy - window * spread(-point.z)) * vec4(-1.0, -1.0, 1.0, 1.0);
#ifdef ORTHOGRAPHIC
    return beyond;
#else
    return beyond * inversesqrt(1.0 + window * window);
#endif
}

bool is_out_of_sight(vec3 center, float radius) {
    return radius <= 0.0 || any(greaterThan(beyond_sides(center), vec4(radius)))
        || radius - center.z < NEAR || cut_depth(center) > radius;
}

bool reaches_the_eye(vec3 center, float radius) {
    return -center.z - radius < NEAR;
}

// The tightest rectangle around a ball on the plane, from the planes through the eye that touch it.
vec4 ball_on_plane(vec3 center, float radius) {
#ifdef ORTHOGRAPHIC
    return vec4(center.xy - radius, center.xy + radius);
#else
    float squared = center.z * center.z - radius * radius;
    vec2 middle = center.xy * -center.z;
    vec2 half_size = radius * sqrt(max(center.xy * center.xy + squared, 0.0));
    return reaches_the_eye(center, radius) ? window : vec4(middle - half_size, middle + half_size) / squared;
#endif
}

// The first pixel whose centre may see a ball, and the one past the last, within the image.
vec4 ball_pixels(vec3 center, float radius) {
    const float SPARE = 0.02;
    vec4 edges = (ball_on_plane(center, radius) - window.xyxy) * (window_scale * image_size).xyxy;
    return clamp(floor(edges + vec4(vec2(0.5 - SPARE), vec2(0.5 + SPARE))), vec4(0.0), image_size.xyxy);
}

// gl_Position of a place in the image, from 0 to 1, just before a depth.
vec4 image_position(vec2 place, float depth) {
    return vec4(2.0 * place - 1.0, 2.0 * max(depth - 2.0 * CAP_RISE, 0.0) * depth_range.y - 1.0, 1.0);
}

// The corner, in 0..1, that a vertex of two triangles stands for.
vec2 quad_corner(int vertex) {
    return vec2(ivec2(0x32, 0x2C) >> vertex & 1);
}
