#include "include/early_depth.glsl"
#include "include/emit.glsl"
#include "include/impostor.glsl"
#include "spheres/crossing.glsl"

flat in vec4 sphere;
flat in uint slot;

void main() {
    Ray ray = ray_of(gl_FragCoord.xy);
    vec2 aside;
    vec2 crossings;
    if (!crosses(ray, sphere, aside, crossings)) discard;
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
    emit_kept(slot, ray_point(ray, depth), normal, vec4(0.0), flags);
}
