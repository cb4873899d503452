// A disc for each pixel that has a gap in depth behind it.

#include "contour/discs.glsl"

uniform float widest;       // in pixels
uniform float widest_gap;

out vec4 result;

// A step of up to so many pixel sizes is always a slope or a crease, and one of so many angstroms never is.
const float STEEP = 4.0;
const float LONGEST_SLOPE = 1.0;
// In angstroms: lines thin as atoms shrink, or they would be all there is.
const float BOLDEST = 0.9;

// A place and its depth.
vec3 deeper(vec3 known, vec2 place) {
    float depth = depth_at(place);
    return depth > known.z ? vec3(place, depth) : known;
}

void main() {
    vec2 place = gl_FragCoord.xy;
    float depth = depth_at(place), pixel = ray_pitch.y * spread(depth);
    vec3 behind = deeper(deeper(vec3(place, depth), place + vec2(1.0, 0.0)), place - vec2(1.0, 0.0));
    behind = deeper(deeper(behind, place + vec2(0.0, 1.0)), place - vec2(0.0, 1.0));

    // A surface that curves away is steeper at the deeper pixel than anywhere on the way there.
    float facing = abs(dot(unpack_normal(surface_at(behind.xy).y), normalize(ray_step(ray_of(behind.xy)))));
    float slope = max(STEEP * pixel, min(pixel / max(facing, 1e-3), LONGEST_SLOPE));
    float gap = min(behind.z - depth - slope, widest_gap);
    float share = gap / widest_gap;
    float width = min(widest, max(BOLDEST / pixel, 0.5 * widest)) * share * (2.0 - share);
    result = pack_disc(gap > 0.0 ? Disc(width, 0.0, depth + slope + 0.4 * gap) : NO_DISC);
}
