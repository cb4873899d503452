// The coarse occlusion image: a cell's depth, and how hidden it is (0.5 on a plane).

#include "include/camera.glsl"
#include "include/cells.glsl"
#include "include/packing.glsl"

uniform sampler2D occlusion_image;
uniform vec2 occlusion_radius;      // in angstroms, and at most on the plane
uniform float occlusion_strength;

// Light halves DARKENING times for each unit of hiding beyond that of a bulge, after a soft start.
const float FULLY_OPEN = 0.3;
const float DARKENING = 9.0;
const float DEPTH_STEPS = 16777215.0;

// How much more hidden a point is for lying one radius deeper. It carries detail finer than a cell.
#ifdef OCCLUSION_LINES
const float HIDING_RATE = 0.8;
#else
const float HIDING_RATE = 0.4;
#endif

float radius_at(float depth) {
    vec2 inverse_squares = 1.0 / (occlusion_radius * occlusion_radius * vec2(1.0, spread(depth) * spread(depth)));
    return inversesqrt(sqrt(dot(inverse_squares, inverse_squares)));
}

vec4 pack_cell(float depth, float hidden) {
    return vec4(bytes_of(uint(depth * depth_range.y * DEPTH_STEPS)), hidden);
}

vec2 read_cell(ivec2 cell) {
    vec4 bytes = texelFetch(occlusion_image, cell, 0);
    return vec2(number_in(bytes.rgb) * (depth_range.x / DEPTH_STEPS), bytes.a);
}

// What a cell says of a point at a depth nearby, times its weight; and that weight, which is small across an edge.
vec2 opinion(ivec2 cell, float depth, float per_radius) {
    vec2 other = read_cell(cell);
    float deeper = (depth - other.x) * per_radius;
    float unlike = 1.0 + 16.0 * deeper * deeper;
    return vec2(other.y + HIDING_RATE * clamp(deeper, -0.4, 0.4), 1.0) / (unlike * unlike);
}

// The share of ambient light that reaches a pixel of the G-buffer.
float openness(vec2 place, float depth) {
    vec2 share;
    ivec2 cell = cell_before(place, share);
    share = clamp(share, 0.02, 0.98);
    float per_radius = 1.0 / radius_at(depth);
    vec2 sum = mix(
        mix(opinion(cell, depth, per_radius), opinion(cell + ivec2(1, 0), depth, per_radius), share.x),
        mix(opinion(cell + ivec2(0, 1), depth, per_radius), opinion(cell + 1, depth, per_radius), share.x),
        share.y);
    float shut = max(sum.x / max(sum.y, 1e-30) - FULLY_OPEN, 0.0);
    return exp2(-occlusion_strength * DARKENING * shut * shut / (shut + 0.15));
}
