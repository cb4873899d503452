// The cuts. SLAB keeps what lies between two planes. CUTAWAY removes a funnel that stands on a disc and
// opens towards the eye. An IMPOSTOR is not sliced by the funnel, but shrinks as it enters.
// CLIPPED is defined where fragments are cut.

#include "include/cone.glsl"

#if defined(CUTAWAY) && !defined(IMPOSTOR)
#define FUNNEL_CUTS
#endif
#if defined(SLAB) || defined(FUNNEL_CUTS)
#define CLIPPED
#endif

uniform vec3 slab_normal;
uniform vec2 slab_range;
uniform vec4 cutaway_floor;     // centre and radius
uniform vec3 cutaway_axis;

const float FUNNEL_FLARE = 0.15;
const float FUNNEL_COSINE = inversesqrt(1.0 + FUNNEL_FLARE * FUNNEL_FLARE);

// The first depth, from this one on, that is not cut; NOWHERE if there is none.
float first_kept(Ray ray, float depth) {
#ifdef SLAB
    vec2 slab = height_depths(ray, 0.0, vec3(0.0), slab_normal, slab_range);
    depth = max(depth, slab.x);
#endif
#ifdef FUNNEL_CUTS
    float about = -cutaway_floor.z;
    vec2 funnel = overlap(
        cone_depths(ray, about, cutaway_floor.xyz, cutaway_axis, cutaway_floor.w, FUNNEL_FLARE),
        height_depths(ray, about, cutaway_floor.xyz, cutaway_axis, vec2(0.0, 1e9)));
    if (depth >= funnel.x && depth < funnel.y) depth = funnel.y;
#endif
#ifdef SLAB
    if (depth > slab.y) depth = NOWHERE;
#endif
    return depth;
}

// How far a point lies inside the funnel's floor (x) and side (y), and the way out from the axis.
vec2 into_funnel(vec3 point, out vec3 outward) {
    vec3 offset = point - cutaway_floor.xyz;
    float height = dot(offset, cutaway_axis);
    outward = offset - height * cutaway_axis;
    float across = length(outward);
    outward /= max(across, 1e-9);
    return vec2(height, (cutaway_floor.w + FUNNEL_FLARE * height - across) * FUNNEL_COSINE);
}

// The share of its radius that an atom at a point keeps. Most of it goes within the last half of a bond's
// length, where the atom is already sunk in its neighbour, so that few small balls are left about.
float kept_share(vec3 point) {
#ifdef CUTAWAY
    vec3 outward;
    vec2 inside = into_funnel(point, outward);
    float entered = clamp((min(inside.x + 0.8, inside.y) + 1.0) / 1.3, 0.0, 1.0);
    return 1.0 - entered * entered * entered;
#else
    return 1.0;
#endif
}

// What the funnel leaves of a ball. It shrinks towards its side nearest the funnel's wall, into the atoms
// that stay, and so is not left afloat. It never leaves its whole self, whose bounds therefore hold.
// A small ball stays where it is, on its sticks.
vec4 kept_ball(vec3 center, float radius) {
    float kept = radius * kept_share(center);
#ifdef CUTAWAY
    vec3 outward;
    vec2 inside = into_funnel(center, outward);
    vec3 to_wall = mix(outward, -cutaway_axis, smoothstep(-1.0, 1.0, inside.y - inside.x - 0.8));
    center += step(0.8, radius) * (radius - kept) * to_wall;
#endif
    return vec4(center, kept);
}

// How far a point lies inside what is cut: negative where it is kept. A ball is gone if this exceeds its radius.
float cut_depth(vec3 point) {
    float depth = -NOWHERE;
#ifdef SLAB
    float height = dot(point, slab_normal);
    depth = max(height - slab_range.y, slab_range.x - height);
#endif
#ifdef FUNNEL_CUTS
    vec3 outward;
    vec2 inside = into_funnel(point, outward);
    depth = max(depth, min(inside.x, inside.y));
#endif
    return depth;
}

// The normal of a cut's face, at a point on it.
vec3 cap_normal(vec3 point) {
    vec3 normal = vec3(0.0, 0.0, 1.0);
    float nearest = NOWHERE;
#ifdef SLAB
    float height = dot(point, slab_normal);
    normal = height > 0.5 * (slab_range.x + slab_range.y) ? slab_normal : -slab_normal;
    nearest = min(abs(height - slab_range.x), abs(height - slab_range.y));
#endif
#ifdef FUNNEL_CUTS
    vec3 outward;
    vec2 inside = into_funnel(point, outward);
    if (abs(min(inside.x, inside.y)) < nearest) {
        normal = inside.x < inside.y ? cutaway_axis : (FUNNEL_FLARE * cutaway_axis - outward) * FUNNEL_COSINE;
    }
#endif
    return normal;
}
