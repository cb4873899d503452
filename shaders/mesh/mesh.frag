// A surface or a net. With CAPPED, a surface's back faces fill the face where it is cut.

#include "include/emit.glsl"

uniform sampler2D crossings;    // from mesh/crossings.frag
uniform vec4 cap_color;

in vec3 point;
in vec3 normal;
in vec4 color;
flat in uint slot;

void main() {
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
