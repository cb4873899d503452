// A surface or a net. With CAPPED, a surface's back faces fill the face where it is cut.

#ifdef EARLY_DEPTH
#include "include/early_depth.glsl"
#endif
#include "include/emit.glsl"

uniform sampler2D crossings;    // from mesh/crossings.frag
uniform vec4 cap_color;

in vec3 point;
in vec3 normal;
in vec4 color;
#ifdef OWNED
in vec3 at_rest;
flat in vec4 near_spheres[4];
flat in uvec4 near_slots;
#endif

// Chosen for each pixel, so that outlines are curves and do not follow the triangles.
uint nearest_slot() {
    uint slot = 0u;
#ifdef OWNED
    float least = NOWHERE;
    for (int i = 0; i < 4; i++) {
        float gap = distance(at_rest, near_spheres[i].xyz) - near_spheres[i].w;
        if (gap < least) slot = near_slots[i];
        least = min(least, gap);
    }
#endif
    return slot;
}

void main() {
    uint slot = nearest_slot();
#ifdef CAPPED
    if (!gl_FrontFacing) {
        Ray ray = ray_of(gl_FragCoord.xy);
        float cut = first_kept(ray, NEAR), wall = -point.z;
        if (wall <= cut || texelFetch(crossings, ivec2(gl_FragCoord.xy), 0).x < 0.5) discard;
        // Of the walls behind the cut, the nearest gives the face its owner.
        vec3 on_cut = ray_point(ray, cut + 1e-4 * (wall - cut));
        emit_kept(slot, on_cut, cap_normal(on_cut), cap_color, CAP);
        return;
    }
#endif
    emit(slot, point, normalize(normal), color);
}
