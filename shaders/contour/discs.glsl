// The discs that make up contours. An image holds, for each pixel, the best disc in its row.

#include "include/gbuffer.glsl"

uniform sampler2D discs;
uniform int contour_search;

struct Disc {
    float width;    // of the line, in pixels; 0 for none
    float columns;  // to its centre
    float behind;   // it covers what lies deeper than this
};

const Disc NO_DISC = Disc(0.0, 0.0, NOWHERE);
const float WIDTH_SCALE = 128.0;

vec4 pack_disc(Disc disc) {
    return vec4(disc.behind, disc.columns + disc.width / WIDTH_SCALE, 0.0, 0.0);
}

// The disc that covers this pixel best, of those stored along a line through it, and how far inside it is.
Disc best_disc(vec2 along, out float inside) {
    float depth = depth_at(gl_FragCoord.xy);
    Disc best = NO_DISC;
    inside = -NOWHERE;
    for (int step = -contour_search; step <= contour_search; step++) {
        vec2 stored = textureLod(discs, (gl_FragCoord.xy + float(step) * along) * texel, 0.0).xy;
        vec2 apart = vec2(floor(stored.y), 0.0) + abs(float(step)) * along;
        float width = fract(stored.y) * WIDTH_SCALE;
        // Squares, so that the best of a row is the best for the rows above and below it too.
        float power = (width + 1.0) * (width + 1.0) - dot(apart, apart);
        // A disc stays in its own pixel, where the columns will look for it.
        bool applies = depth > stored.x || (step == 0 && along.x > 0.0 && width > 0.0);
        if (applies && power > inside) {
            inside = power;
            best = Disc(width, apart.x, stored.x);
        }
    }
    float outer = best.width + 1.0;
    inside = outer - sqrt(max(outer * outer - inside, 0.0));
    return best;
}
