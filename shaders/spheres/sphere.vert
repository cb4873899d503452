// Six vertices a slot, or with POINTS one. MARKED covers only a sphere's mark. OCCLUDER covers the cells that
// may lie wholly within a sphere that has a mark.

#include "include/impostor.glsl"
#include "spheres/marks.glsl"
#include "spheres/spheres.glsl"

uniform float fine_cell;

flat out vec4 sphere;
flat out uint slot;

void main() {
#ifdef POINTS
    int index = gl_VertexID;
#else
    int index = gl_VertexID / 6;
#endif
#if (defined(MARKED) || defined(OCCLUDER)) && !defined(LLVMPIPE)
    // Most spheres are hidden, and a GPU then saves the nine fetches of a position.
    if (mark_of(index).w == 0.0) {
        gl_Position = OFF_SCREEN;
        return;
    }
#endif
    slot = uint(index);
    sphere = sphere_of(index);

    vec2 whole = image_size;
#ifdef MARKED
    vec4 rect = mark_of(index);
#else
    vec4 rect = is_out_of_sight(sphere.xyz, sphere.w) ? vec4(0.0) : ball_pixels(sphere.xyz, sphere.w);
#endif
#ifdef OCCLUDER
    whole = ceil(image_size / fine_cell);
    rect = vec4(ceil(rect.xy / fine_cell), mix(floor(rect.zw / fine_cell), whole, equal(rect.zw, image_size)));
    if (mark_of(index).w == 0.0 || reaches_the_eye(sphere.xyz, sphere.w)) rect = vec4(0.0);
#endif

    vec2 size = rect.zw - rect.xy;
#ifdef POINTS
    // A point is a square, and is lost if its centre leaves the image.
    float side = max(size.x, size.y);
    gl_PointSize = side;
    vec2 place = min(rect.xy + 0.5 * side, whole - 0.5);
#else
    vec2 place = rect.xy + quad_corner(gl_VertexID % 6) * size;
#endif
    gl_Position = min(size.x, size.y) > 0.0 ? image_position(place / whole, -sphere.z - sphere.w) : OFF_SCREEN;
}
