// From a sum of linear pictures to their mean: sRGB, premultiplied.

#include "include/color.glsl"

uniform sampler2D sum;
uniform float weight;

out vec4 result;

void main() {
    vec4 color = texelFetch(sum, ivec2(gl_FragCoord.xy), 0);
    result = vec4(srgb_from_linear(color.rgb / max(color.a, 1e-9)), 1.0) * (color.a / weight);
}
