// The end of a cartoon's fragment shaders.

#ifdef EARLY_DEPTH
#include "include/early_depth.glsl"
#endif
#include "include/emit.glsl"

// Back faces are drawn only where something is cut. A cartoon is thin, so its far wall, lit as the cut's
// own face, passes for a solid cap.
void emit_solid(uint slot, vec3 point, vec3 normal, vec4 paint) {
#ifdef CLIPPED
    if (cut_depth(point) > 0.0) discard;
    if (!gl_FrontFacing) {
        emit_kept(slot, point, cap_normal(point), vec4(0.0), CAP);
        return;
    }
#endif
    emit_kept(slot, point, normal, paint, 0u);
}
