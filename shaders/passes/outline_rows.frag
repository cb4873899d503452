// Each pixel's owner, and how far along the row the nearest pixel of another is.

#include "include/gbuffer.glsl"
#include "include/packing.glsl"
#include "include/records.glsl"

uniform int outline_reach;

out vec4 result;

uint owner_beside(float columns) {
    return owner_of(surface_at(gl_FragCoord.xy + vec2(columns, 0.0)).x);
}

void main() {
    uint owner = owner_beside(0.0);
    float nearest = 255.0;
    int columns = outline_reach;
    do {
        float far = float(columns);
        nearest = ((owner_beside(-far) ^ owner) | (owner_beside(far) ^ owner)) != 0u ? far : nearest;
    } while (--columns > 0);
    result = vec4(bytes_of(owner), nearest / 255.0);
}
