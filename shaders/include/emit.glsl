// The end of every drawer's fragment shader. Points and unit normals are in camera space.
//
// It fills the G-buffer, or with DEPTH_ONLY just depth. A drawer whose `paints` is true defines PAINTS, and
// may lay `paint`, a premultiplied sRGB colour, over the slot's own before it is lit.

#include "include/clipping.glsl"
#include "include/records.glsl"
#include "include/surface.glsl"

#ifndef DEPTH_ONLY
layout(location = 0) out uvec2 out_surface;
#ifdef PAINTS
layout(location = 1) out vec4 out_paint;
#endif
#endif

// Takes the fragment as it is. `flags` is CAP on the face of a cut, else 0.
void emit_kept(uint slot, vec3 point, vec3 normal, vec4 paint, uint flags) {
    gl_FragDepth = -point.z * depth_range.y;
#ifndef DEPTH_ONLY
#ifdef PAINTS
    out_paint = paint;
    flags |= PAINTED;
#endif
    out_surface = uvec2(first_id + slot, pack_normal(normal) | flags);
#endif
}

// Drops the fragment where it is cut.
void emit(uint slot, vec3 point, vec3 normal, vec4 paint) {
#ifdef CLIPPED
    if (cut_depth(point) > 0.0) discard;
#endif
    emit_kept(slot, point, normal, paint, 0u);
}
