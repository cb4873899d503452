// Pen and ink. Lengths are angstroms as they are seen, across the line of sight.

#include "include/lighting.glsl"
#include "mesh/raster.glsl"

uniform float line_width;
uniform float hatching;
uniform float hatch_spacing;

const vec3 INK_COLOR = vec3(0.06, 0.06, 0.08);

// A pixel's cover by lines at whole numbers of x, which take `share` of the way between them.
float lines(float x, float share, float pixel) {
    vec2 ends = x + 0.5 * share + vec2(-0.5, 0.5) * pixel;
    vec2 covered = floor(ends) * share + min(fract(ends), share);
    return (covered.y - covered.x) / pixel;
}

// Strokes across a coordinate that spans `extent` angstroms, as dark as `tone`. They are fixed to the
// surface. As the view closes in, new ones grow between the old, so their spacing on the wall stays.
float hatch(float x, float extent, float tone, float pixel) {
    float octave = max(log2(extent / hatch_spacing), 0.0);
    float count = exp2(floor(octave));
    float young = 0.5 * smoothstep(0.4, 1.0, fract(octave));
    pixel = max(count * pixel, 1e-3);
    return lines(count * x, tone * (1.0 - young), pixel) + lines(count * x + 0.5, tone * young, pixel);
}

// 0 in the full light of the lamp, 1 away from it.
float shade(vec3 normal) {
    return hatching * (1.0 - smoothstep(-0.25, 0.85, dot(normal, lamp_direction)));
}

vec4 inked(float cover) {
    return vec4(INK_COLOR, 1.0) * clamp(cover, 0.0, 1.0);
}
