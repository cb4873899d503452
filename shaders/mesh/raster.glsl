// What every drawer of triangles needs, so that tiles agree on their pixels.

#include "include/camera.glsl"

// gl_Position, on a grid of 1/64 pixel that is fixed to the canvas. Left to itself, each tile's rasteriser
// would round the corner its own way.
vec4 project_corner(vec3 point) {
    vec4 position = project(point);
    vec2 on_canvas = (point.xy / position.w - ray_corner) / ray_pitch;
    vec2 in_image = (round(on_canvas * 64.0) / 64.0 - pixel_origin) / pixel_stride;
    if (position.w > NEAR) position.xy = (2.0 * in_image / image_size - 1.0) * position.w;
    return position;
}

// How fast a quantity changes across the picture, for each angstrom, given its gradient in space.
// Derivatives would depend on where a tile's 2 x 2 blocks of pixels fall.
float seen_slope(vec3 gradient, vec3 normal, vec3 eye) {
    float facing = dot(normal, eye);
    facing = facing < 0.0 ? min(facing, -0.15) : max(facing, 0.15);
    return length(gradient - normal * (dot(gradient, eye) / facing));
}

// The share of a pixel that lies within `width` of an edge, `apart` from it.
float stroke(float apart, float width, float pixel) {
    return clamp((width - apart) / pixel + 0.5, 0.0, 1.0);
}
