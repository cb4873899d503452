// Where a ray is inside a cone or cylinder.

#include "include/camera.glsl"

// The solid around `axis` from `base`, whose radius at height h is radius + flare * h.
// Returns the depths of entry and exit for the side alone; the first is the larger on a miss. The caller
// must also keep to heights where the radius is positive. `about` is any depth nearby, for precision.
vec2 cone_depths(Ray ray, float about, vec3 base, vec3 axis, float radius, float flare) {
    vec3 start = ray_point(ray, about) - base;
    vec3 along = ray_step(ray);
    float height = dot(start, axis);
    float climb = dot(along, axis);
    vec3 start_out = start - height * axis;
    vec3 along_out = along - climb * axis;
    float width = radius + flare * height;
    float widening = flare * climb;

    float a = dot(along_out, along_out) - widening * widening;
    float b = dot(start_out, along_out) - width * widening;
    float c = dot(start_out, start_out) - width * width;
    a = abs(a) < 1e-12 ? 1e-12 : a;
    float discriminant = b * b - a * c;
    float q = -(b + (b < 0.0 ? -1.0 : 1.0) * sqrt(max(discriminant, 0.0)));
    vec2 roots = about + vec2(q / a, c / (abs(q) < 1e-20 ? 1e-20 : q));
    roots = vec2(min(roots.x, roots.y), max(roots.x, roots.y));
    if (a > 0.0) return discriminant < 0.0 ? vec2(NOWHERE, -NOWHERE) : roots;
    // Steeper than the side, the ray stays inside towards the wide end.
    return widening < 0.0 ? vec2(-NOWHERE, roots.x) : vec2(roots.y, NOWHERE);
}

// The depths at which a ray's height above `base`, along `axis`, lies in a range.
vec2 height_depths(Ray ray, float about, vec3 base, vec3 axis, vec2 heights) {
    float climb = dot(ray_step(ray), axis);
    climb = abs(climb) < 1e-9 ? 1e-9 : climb;
    vec2 depths = about + (heights - dot(ray_point(ray, about) - base, axis)) / climb;
    return climb > 0.0 ? depths : depths.yx;
}

vec2 overlap(vec2 one, vec2 other) {
    return vec2(max(one.x, other.x), min(one.y, other.y));
}
