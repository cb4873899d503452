// Six vertices a slot, or with POINTS one.

#include "include/impostor.glsl"
#include "spheres/marks.glsl"
#include "spheres/spheres.glsl"

flat out vec4 sphere;
flat out uint slot;

void main() {
#ifdef POINTS
    int index = gl_VertexID;
#else
    int index = gl_VertexID / 6;
#endif
    slot = uint(index);
    sphere = sphere_of(index);
    vec4 pixels = ball_pixels(sphere.xyz, sphere.w);
    vec2 size = pixels.zw - pixels.xy;
    float nearest = -sphere.z - sphere.w;
#ifdef POINTS
    gl_PointSize = max(size.x, size.y);
    gl_Position = pixel_position(pixels.xy + 0.5 * size, nearest);
#else
    gl_Position = pixel_position(pixels.xy + quad_corner(gl_VertexID % 6) * size, nearest);
#endif
    if (sphere.w == 0.0 || min(size.x, size.y) <= 0.0 || is_out_of_sight(sphere.xyz, sphere.w) || !is_due(index)) {
        gl_Position = OFF_SCREEN;
    }
}
