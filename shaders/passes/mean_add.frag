// A picture's part in a mean: linear, premultiplied and weighted.

#include "include/color.glsl"

uniform sampler2D picture;
uniform float weight;

out vec4 result;

void main() {
    vec4 color = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    result = vec4(linear_from_srgb(color.rgb / max(color.a, 1e-6)), 1.0) * (color.a * weight);
}
