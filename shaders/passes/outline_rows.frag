// Each pixel's owner, above 8 bits that say how far along the row the nearest pixel of another is.

#include "include/blocks.glsl"
#include "include/gbuffer.glsl"
#include "include/records.glsl"

uniform float outline_reach;

out uint result;

float owner_beside(float columns) {
    return float(int(owner_of(surface_at(gl_FragCoord.xy + vec2(columns, 0.0)).x)));
}

void main() {
    float way = way_out().x;
    float owner = owner_beside(0.0), outer = owner;
    float nearest = 255.0, columns = 0.0;
    do {
        columns += 1.0;
#ifdef LLVMPIPE
        float inner = outer - way * dFdx(outer);
#else
        float inner = owner_beside(-way * columns);
#endif
        outer = owner_beside(way * columns);
        nearest = min(nearest, vec2(inner, outer) == vec2(owner) ? 255.0 : columns);
    } while (columns < outline_reach);
    result = uint(int(owner) << 8 | int(nearest));
}
