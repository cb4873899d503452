// Whether any of a ball can show before the largest depths of a grid of cells. It errs towards yes.

#include "include/impostor.glsl"

const float MOST_CELLS = 256.0;

bool may_show(vec3 center, float radius, sampler2D farthest, float cell_size) {
    vec4 pixels = ball_pixels(center, radius);
    bool in_sight = all(lessThan(pixels.xy, pixels.zw)) && !is_out_of_sight(center, radius) && radius > 0.0;
    vec4 cells = floor((pixels + vec4(0.5, 0.5, -0.5, -0.5)) / cell_size);
    vec2 count = cells.zw - cells.xy + 1.0;
    bool shows = reaches_the_eye(center, radius) || count.x * count.y > MOST_CELLS;

    // Lengths are taken across the view at the centre's depth. Rays lean by `lean` at most, so one that passes
    // `aside` from the centre there is, `ahead` nearer the eye, still at least aside - lean * ahead away.
    float depth = -center.z;
    vec4 on_plane = abs(ball_on_plane(center, radius));
    float lean = length(max(on_plane.xy, on_plane.zw));
    float closest_ahead = lean / (1.0 + lean * lean);
    vec2 pixel_width = ray_pitch * depth;
    vec2 middle = (center.xy / depth - window.xy) * window_scale * image_size;
    float spare = 0.01 + 4e-6 * depth;
    vec2 texel = 1.0 / vec2(textureSize(farthest, 0));

    vec2 cell = cells.xy;
    while (in_sight && !shows && cell.y <= cells.w) {
        float limit = textureLod(farthest, (cell + 0.5) * texel, 0.0).x * depth_range.x + CAP_RISE + spare;
        vec2 apart = abs((cell + 0.5) * cell_size - middle) - 0.5 * (cell_size - 1.0);
        float aside = length(max(apart, 0.0) * pixel_width);
        float ahead = max(depth - limit, aside * closest_ahead);
        float away = max(aside - lean * ahead - spare, 0.0);
        shows = away * away + ahead * ahead <= radius * radius;
        cell = cell.x < cells.z ? vec2(cell.x + 1.0, cell.y) : vec2(cells.x, cell.y + 1.0);
    }
    return in_sight && shows;
}
