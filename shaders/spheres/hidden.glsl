// The pixels in which a ball may show before the largest depths of a grid of cells; all zero if there are none.
// A hidden ball within `shallow` of those depths gives (0, 0, 0, 1). With `anywhere` it stops at the first such cell.

#include "include/impostor.glsl"

uniform float shallow;

const float MOST_CELLS = 256.0;

vec4 where_it_may_show(vec3 center, float radius, sampler2D farthest, float cell_size, bool anywhere) {
    vec4 pixels = ball_pixels(center, radius);
    bool in_sight = all(lessThan(pixels.xy, pixels.zw)) && !is_out_of_sight(center, radius);
    vec4 cells = floor((pixels + vec4(0.5, 0.5, -0.5, -0.5)) / cell_size);
    vec2 count = cells.zw - cells.xy + 1.0;
    bool is_too_large = reaches_the_eye(center, radius) || count.x * count.y > MOST_CELLS;

    // Lengths are taken across the view at the centre's depth. Rays lean by `lean` at most, so one that passes
    // `aside` from the centre there is, `ahead` nearer the eye, still at least aside - lean * ahead away.
    float depth = -center.z;
    vec4 on_plane = abs(ball_on_plane(center, radius));
    float lean = length(ray_through(max(on_plane.xy, on_plane.zw)).slope);
    float closest_ahead = lean / (1.0 + lean * lean);
    vec2 pixel_width = ray_pitch * spread(depth);
    vec2 middle = (center.xy / spread(depth) - window.xy) * window_scale * image_size;
    float spare = 0.01 + 4e-6 * depth;
    vec2 texel = 1.0 / vec2(textureSize(farthest, 0));

    vec2 cell = cells.xy;
    vec4 found = is_too_large ? cells : vec4(NOWHERE, NOWHERE, -1.0, -1.0);
    bool searching = in_sight && !is_too_large;
    float last_limit = 0.0;
    while (searching) {
        float limit = textureLod(farthest, (cell + 0.5) * texel, 0.0).x * depth_range.x + CAP_RISE + spare;
        last_limit = max(last_limit, limit);
        vec2 apart = abs((cell + 0.5) * cell_size - middle) - 0.5 * (cell_size - 1.0);
        float aside = length(max(apart, 0.0) * pixel_width);
        float ahead = max(depth - limit, aside * closest_ahead);
        float away = max(aside - lean * ahead - spare, 0.0);
        bool shows = away * away + ahead * ahead <= radius * radius;
        found = shows ? vec4(min(found.xy, cell), max(found.zw, cell)) : found;
        cell = cell.x < cells.z ? vec2(cell.x + 1.0, cell.y) : vec2(cells.x, cell.y + 1.0);
        searching = cell.y <= cells.w && !(shows && anywhere);
    }
    pixels = vec4(max(pixels.xy, found.xy * cell_size), min(pixels.zw, (found.zw + 1.0) * cell_size));
    bool is_shallow = in_sight && depth - radius - last_limit < shallow;
    return in_sight && found.z >= 0.0 ? pixels : vec4(0.0, 0.0, 0.0, float(is_shallow));
}
