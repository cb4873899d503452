// Lays the halo over the picture. Glowing atoms themselves take only a veil, so that their form still shows.

#include "include/cells.glsl"
#include "include/gbuffer.glsl"
#include "include/records.glsl"

uniform sampler2D glow_image;

out vec4 result;

const vec3 GLOW_COLOR = vec3(1.0, 0.82, 0.2);

float halo_at(ivec2 cell) {
    return texelFetch(glow_image, cell, 0).x;
}

void main() {
    vec2 share;
    ivec2 cell = cell_before(gl_FragCoord.xy, share);
    float halo = mix(
        mix(halo_at(cell), halo_at(cell + ivec2(1, 0)), share.x),
        mix(halo_at(cell + ivec2(0, 1)), halo_at(cell + 1), share.x),
        share.y);
    bool glows = (flags_of(surface_at(gl_FragCoord.xy).x) & GLOWS) != 0u;
    float cover = glows ? mix(0.7, 0.3, halo) : 0.95 * (1.0 - exp(-3.5 * halo));
    result = vec4(GLOW_COLOR, 1.0) * cover;
}
