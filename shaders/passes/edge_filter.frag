// Softens stair steps by blending each pixel with its neighbours along an edge, never across it.
// It has no thresholds, so nothing flickers as a contrast passes one.

#include "include/blocks.glsl"

uniform sampler2D picture;
uniform ivec2 output_corner;
uniform ivec2 picture_corner;

out vec4 result;

float contrast(vec4 one, vec4 other) {
    return dot(abs(one) + abs(other), vec4(0.3, 0.5, 0.2, 1.0));
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) + output_corner - picture_corner;
    vec2 way = way_out();
    vec4 center = texelFetch(picture, pixel, 0);
    vec4 outer_x = texelFetch(picture, pixel + ivec2(way.x, 0), 0) - center;
    vec4 outer_y = texelFetch(picture, pixel + ivec2(0, way.y), 0) - center;
#ifdef LLVMPIPE
    vec4 inner_x = -way.x * dFdx(center);
    vec4 inner_y = -way.y * dFdy(center);
#else
    vec4 inner_x = texelFetch(picture, pixel - ivec2(way.x, 0), 0) - center;
    vec4 inner_y = texelFetch(picture, pixel - ivec2(0, way.y), 0) - center;
#endif
    vec2 change = vec2(contrast(inner_x, outer_x), contrast(inner_y, outer_y));
    vec2 weights = 0.3 * change.yx / (change.x + change.y + 0.02);
    result = center + weights.x * (inner_x + outer_x) + weights.y * (inner_y + outer_y);
}
