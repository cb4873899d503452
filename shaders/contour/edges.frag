// A disc for each pixel that has a gap in depth behind it.

#include "contour/discs.glsl"

uniform float widest;       // in pixels
uniform float widest_gap;

out vec4 result;

// A step of up to so many pixel sizes is the slope of a surface, or a crease between two.
const float STEEPEST = 4.0;
// In angstroms: lines thin as atoms shrink, or they would be all there is.
const float BOLDEST = 0.9;

void main() {
    vec2 place = gl_FragCoord.xy;
    float depth = depth_at(place), pixel = ray_pitch.y * depth;
    float farthest = max(
        max(depth_at(place + vec2(1.0, 0.0)), depth_at(place - vec2(1.0, 0.0))),
        max(depth_at(place + vec2(0.0, 1.0)), depth_at(place - vec2(0.0, 1.0))));
    float gap = min(farthest - depth - STEEPEST * pixel, widest_gap);
    float share = gap / widest_gap;
    float width = min(widest, max(BOLDEST / pixel, 0.5 * widest)) * share * (2.0 - share);
    result = pack_disc(gap > 0.0 ? Disc(width, 0.0, depth + STEEPEST * pixel + 0.4 * gap) : NO_DISC);
}
