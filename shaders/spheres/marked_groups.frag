// One texel a group, and a bit for each of its spheres: in xy whether it may show, in zw whether it has any mark.

#include "spheres/marks.glsl"

out uvec4 result;

void main() {
    ivec2 block = 8 * ivec2(gl_FragCoord.xy);
    result = uvec4(0u);
    for (int bit = 0; bit < 32; bit++) {
        ivec2 place = block + ivec2(bit & 7, bit >> 3);
        vec4 lower = mark_at(place);
        vec4 upper = mark_at(place + ivec2(0, 4));
        result |= uvec4(greaterThan(vec4(lower.z, upper.z, lower.w, upper.w), vec4(0.0))) << uint(bit);
    }
}
