// How hidden each cell is. Taps lie on a spiral in opposite pairs, so that a slope hides nothing. The spiral
// turns over 3 x 3 cells of the canvas, which the blur then averages.

#include "include/gbuffer.glsl"
#include "passes/occlusion.glsl"

uniform sampler2D coarse_depth;
uniform vec2 coarse_texel;
uniform float ring;
uniform float first_turn;

out vec4 result;

const float PI = 3.14159265;
// A turn by the golden angle.
const mat2 NEXT = mat2(-0.7373689, 0.6754903, -0.6754903, -0.7373689);

float depth_beside(vec2 cells) {
    vec2 place = gl_FragCoord.xy + ring + floor(cells + 0.5);
    return textureLod(coarse_depth, place * coarse_texel, 0.0).x * depth_range.x;
}

// What stands far in front, in radii, is another part of the molecule, and hides less.
float closeness(float in_front) {
    return clamp(1.15 - 0.05 * in_front, 0.6, 1.0);
}

#ifdef OCCLUSION_LINES
// The share that is under the surface of a line along the view, from -0.5 to 0.5.
float line_hidden(vec2 cells, float depth, float radius, float half_length) {
    float in_front = (depth - depth_beside(cells)) / radius;
    return clamp(0.5 * in_front / half_length, -0.5, 0.5) * closeness(in_front);
}
#else
// Whether a point, given in radii from the surface, is under it.
float point_hidden(vec3 offset, Ray ray, float depth, float radius, vec2 cells_across) {
    vec2 aside = offset.xy + offset.z * ray.slope;
    vec2 longest = occlusion_radius.y / (ray_pitch * pixel_stride);
    float in_front = (depth - depth_beside(clamp(aside * cells_across, -longest, longest))) / radius - offset.z;
    return clamp(in_front * 12.0, 0.0, 1.0) * closeness(in_front);
}
#endif

void main() {
    float depth = depth_beside(vec2(0.0));
    float radius = radius_at(depth);
    vec2 cells_across = radius / (spread(depth) * ray_pitch * pixel_stride);

    vec2 cell = floor((canvas_pixel(gl_FragCoord.xy) + 0.5) / pixel_stride);
    vec2 third = cell - 3.0 * floor((cell + 0.5) / 3.0);
    float turn = (third.x * 3.0 + third.y + first_turn) / 9.0;
    float start = fract((third.y * 3.0 + third.x + 0.5) * 4.0 / 9.0 + first_turn / 9.0);
    vec2 direction = vec2(cos(PI * turn), sin(PI * turn));

#ifndef OCCLUSION_LINES
    Ray ray = ray_of(gl_FragCoord.xy);
    vec3 normal = unpack_normal(surface_at(place_of_cell(gl_FragCoord.xy)).y);
    vec3 tangent = normalize(vec3(1.001 + normal.z, 0.0, 0.0) - normal.x * (normal + vec3(0.0, 0.0, 1.0)));
    mat3 frame = mat3(tangent, cross(normal, tangent), normal);
#endif

    float hidden = 0.0;
    for (int pair = 0; pair < PAIRS; pair++) {
        // Evenly in radius, and so more densely near the centre, where creases are.
        float out_by = (float(pair) + start) / float(PAIRS);
#ifdef OCCLUSION_LINES
        out_by = mix(0.08, 0.95, out_by);
        vec2 cells = direction * out_by * cells_across;
        float half_length = min(sqrt(1.0 - out_by * out_by), 0.1 + 1.2 * out_by);
        hidden += line_hidden(cells, depth, radius, half_length) + line_hidden(-cells, depth, radius, half_length);
#else
        float low = fract(float(pair) * 0.618034 + turn);
        vec3 point = mix(0.15, 1.0, out_by) * vec3(direction * sqrt(low), sqrt(1.0 - low));
        hidden += point_hidden(frame * point, ray, depth, radius, cells_across);
        hidden += point_hidden(frame * vec3(-point.xy, point.z), ray, depth, radius, cells_across);
#endif
        direction = NEXT * direction;
    }
    hidden /= float(2 * PAIRS);
#ifdef OCCLUSION_LINES
    result = pack_cell(depth, 0.5 + hidden);
#else
    result = pack_cell(depth, mix(0.4, 1.15, hidden));
#endif
}
