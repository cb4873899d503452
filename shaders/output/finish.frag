// From the eyes' pictures to the signal for one display: stereo packing, then edge blend and trim.
#include "include/color.glsl"

uniform sampler2D first;
uniform sampler2D second;
uniform sampler2D blend;
// Like `blend`, already raised to 1 / gamma: it scales the signal so that the light scales as asked.
uniform vec3 gain;

out vec4 signal;

// One eye in each half along an axis, squeezed two to one. The first eye is on the left, or on top.
vec4 halves(inout ivec2 pixel, ivec2 size, ivec2 axis) {
    ivec2 middle = size / 2 * axis;
    bool past = all(greaterThanEqual(pixel, middle));
    pixel = min((past ? pixel - middle : pixel) * (1 + axis), size - 1);
    ivec2 next = min(pixel + axis, size - 1);
    if (past == (axis.y == 1)) {
        return (texelFetch(first, pixel, 0) + texelFetch(first, next, 0)) / 2.0;
    }
    return (texelFetch(second, pixel, 0) + texelFetch(second, next, 0)) / 2.0;
}

// Red for the left eye, cyan for the right. Red carries the left eye's brightness, so that red and
// blue atoms reach both eyes; some red is folded into the right eye's green for the same reason.
vec4 anaglyph(vec4 left, vec4 right) {
    vec3 seen_left = linear_from_srgb(left.rgb);
    vec3 seen_right = linear_from_srgb(right.rgb);
    vec3 light = vec3(dot(seen_left, vec3(0.3, 0.59, 0.11)), dot(seen_right.rg, vec2(0.2, 0.8)), seen_right.b);
    return vec4(srgb_from_linear(light), max(left.a, right.a));
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    ivec2 size = textureSize(first, 0);
#if defined(SIDE_BY_SIDE)
    signal = halves(pixel, size, ivec2(1, 0));
#elif defined(TOP_BOTTOM)
    signal = halves(pixel, size, ivec2(0, 1));
#elif defined(INTERLACED)
    signal = (size.y - 1 - pixel.y) % 2 == 0 ? texelFetch(first, pixel, 0) : texelFetch(second, pixel, 0);
#elif defined(ANAGLYPH)
    signal = anaglyph(texelFetch(first, pixel, 0), texelFetch(second, pixel, 0));
#else
    signal = texelFetch(first, pixel, 0);
#endif
    signal.rgb *= gain;
#ifdef BLEND
    signal.rgb *= texelFetch(blend, pixel, 0).r;
#endif
}
