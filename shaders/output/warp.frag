// A projector's signal. In linear light it is the picture x blend x (1 - black) + black.
#include "output/resample.glsl"

uniform sampler2D picture;
uniform sampler2D table;
uniform sampler2D shares;
uniform sampler2D blend;
uniform sampler2D black;
uniform vec3 map_gammas;
uniform vec3 gain;
uniform float gamma;

in vec2 uv;

out vec4 signal;

// `pow` is undefined at 0.
vec3 raised(vec3 value, float power) {
    return pow(max(value, 1e-12), vec3(power));
}

void main() {
    vec4 entry = texelFetch(table, ivec2(gl_FragCoord.xy), 0);
    ivec2 size = textureSize(picture, 0);
    bool is_lit = entry.a > 0.0 && all(lessThanEqual(abs(entry.xy - 0.5), vec2(0.5001)));
    vec4 color = is_lit ? resampled(picture, size, entry.xy * vec2(size)) : vec4(0.0, 0.0, 0.0, 1.0);
    vec3 light = raised(color.rgb * entry.z, gamma) * gain;
#ifdef SHARES
    light *= raised(textureLod(shares, entry.xy, 0.0).rgb, map_gammas.x);
#endif
#ifdef BLEND
    light *= raised(textureLod(blend, uv, 0.0).rgb, map_gammas.y);
#endif
#ifdef BLACK
    light = mix(light, vec3(1.0), raised(textureLod(black, uv, 0.0).rgb, map_gammas.z));
#endif
    signal = vec4(raised(light, 1.0 / gamma), color.a);
}
