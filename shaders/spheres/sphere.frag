#include "include/early_depth.glsl"
#include "include/emit.glsl"
#include "include/gbuffer.glsl"
#include "include/impostor.glsl"

flat in vec4 sphere;
flat in uint slot;

void main() {
    // Worked from the ray's point at the centre's depth, since small numbers keep their precision.
    Ray ray = ray_of(gl_FragCoord.xy);
    vec2 aside = ray_point(ray, -sphere.z).xy - sphere.xy;
    float a = 1.0 + dot(ray.slope, ray.slope);
    float b = dot(ray.slope, aside);
    float discriminant = b * b - a * (dot(aside, aside) - sphere.w * sphere.w);
    if (discriminant < 0.0) discard;
    vec2 crossings = (vec2(-1.0, 1.0) * sqrt(discriminant) - b) * (1.0 / a);
    vec3 normal = (vec3(aside, 0.0) + crossings.x * ray_step(ray)) * (1.0 / sphere.w);
    float depth = crossings.x - sphere.z;
    uint flags = 0u;

#ifdef CLIPPED
    float kept = first_kept(ray, depth);
    if (kept > crossings.y - sphere.z) discard;
    if (kept > depth) {
        vec3 off_center = (ray_point(ray, kept) - sphere.xyz) / sphere.w;
        normal = cap_normal(ray_point(ray, kept));
        depth = kept - CAP_RISE * (1.0 - dot(off_center, off_center));
        flags = CAP;
    }
#endif
    if (depth < NEAR) discard;

#ifdef SECOND_ROUND
    // In a tie the later id wins, as it does when all are drawn in order.
    if (depth == depth_at(gl_FragCoord.xy) && first_id + slot < surface_at(gl_FragCoord.xy).x) discard;
#endif
    emit_kept(slot, ray_point(ray, depth), normal, vec4(0.0), flags);
}
