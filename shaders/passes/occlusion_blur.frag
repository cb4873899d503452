// Averages 3 x 3 cells, but not across edges.

#include "passes/occlusion.glsl"

out vec4 result;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    float depth = read_cell(cell).x;
    float per_radius = 1.0 / radius_at(depth);
    vec2 sum = vec2(0.0);
    for (int row = -1; row <= 1; row++) {
        for (int column = -1; column <= 1; column++) {
            sum += opinion(clamp(cell + ivec2(column, row), ivec2(0), ivec2(image_size) - 1), depth, per_radius);
        }
    }
    result = vec4(texelFetch(occlusion_image, cell, 0).rgb, sum.x / sum.y);
}
