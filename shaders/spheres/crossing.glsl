#include "include/camera.glsl"

// Whether a ray meets a sphere, and where it enters and leaves, as depths beyond the centre's.
// It is worked from the ray's point at the centre's depth, since small numbers keep their precision.
bool crosses(Ray ray, vec4 sphere, out vec2 aside, out vec2 crossings) {
    aside = ray_point(ray, -sphere.z).xy - sphere.xy;
    float a = 1.0 + dot(ray.slope, ray.slope);
    float b = dot(ray.slope, aside);
    float discriminant = b * b - a * (dot(aside, aside) - sphere.w * sphere.w);
    crossings = (vec2(-1.0, 1.0) * sqrt(max(discriminant, 0.0)) - b) * (1.0 / a);
    return discriminant >= 0.0;
}
