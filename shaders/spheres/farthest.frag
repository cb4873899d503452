// The largest depth in each square of `factor` texels.

uniform sampler2D depths;
uniform vec2 texel;
uniform int factor;
uniform vec2 last_place;

out float result;

float depth_at(vec2 place) {
    return textureLod(depths, place * texel, 0.0).x;
}

void main() {
    vec2 first = (gl_FragCoord.xy - 0.5) * float(factor) + 0.5;
    vec2 last = min(first + float(factor - 1), last_place);
    vec2 place = first;
    float farthest = 0.0;
    // Four texels a turn, since a turn of a loop costs llvmpipe as much as a fetch.
    do {
        vec2 next = min(place + 1.0, last);
        farthest = max(farthest, max(depth_at(place), depth_at(next)));
        farthest = max(farthest, max(depth_at(vec2(place.x, next.y)), depth_at(vec2(next.x, place.y))));
        place = place.x + 2.0 > last.x ? vec2(first.x, place.y + 2.0) : vec2(place.x + 2.0, place.y);
    } while (place.y <= last.y);
    result = farthest;
}
