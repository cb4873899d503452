// A solid surface, with CAPPED the faces where it is cut, or with NET only its lines.

#include "include/emit.glsl"
#include "mesh/raster.glsl"

uniform sampler2D crossings;    // from mesh/crossings.frag
uniform vec4 cap_color;
uniform mat3 grid_gradients;    // of the grid's three coordinates, in camera space
uniform float line_width;

in vec3 point;
in vec3 normal;
in vec4 color;
flat in uint slot;
#ifdef NET
in vec3 in_grid;
#endif

void main() {
    vec3 outward = normalize(normal);
#ifdef NET
    vec3 eye = towards_eye(point), slopes;
    for (int axis = 0; axis < 3; axis++) slopes[axis] = seen_slope(grid_gradients[axis], outward, eye);
    if (all(greaterThan(abs(fract(in_grid + 0.5) - 0.5), 0.5 * line_width * slopes))) discard;
    // A wire is round, so some of it always faces the eye.
    outward = normalize(eye + 0.6 * outward);
#endif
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
    emit(slot, point, outward, color);
}
