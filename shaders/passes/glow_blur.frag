// A bell-shaped blur of where atoms glow: ACROSS from the G-buffer, else up and down from that.

#include "include/cells.glsl"
#include "include/gbuffer.glsl"
#include "include/records.glsl"

uniform sampler2D glow_image;
uniform vec2 last_place;

out vec4 result;

float glow_beside(int cells) {
#ifdef ACROSS
    vec2 place = clamp(place_of_cell(gl_FragCoord.xy + vec2(cells, 0)), vec2(0.5), last_place);
    return float((flags_of(surface_at(place).x) & GLOWS) != 0u);
#else
    ivec2 cell = clamp(ivec2(gl_FragCoord.xy) + ivec2(0, cells), ivec2(0), textureSize(glow_image, 0) - 1);
    return texelFetch(glow_image, cell, 0).x;
#endif
}

void main() {
    vec2 sum = vec2(0.0);
    for (int cells = -BLUR_CELLS; cells <= BLUR_CELLS; cells++) {
        sum += vec2(glow_beside(cells), 1.0) * exp(-2.2 * float(cells * cells) / float(BLUR_CELLS * BLUR_CELLS));
    }
    result = vec4(sum.x / sum.y);
}
