// One texel a group: whether any of its spheres may show.

#include "spheres/marks.glsl"

out vec4 result;

void main() {
    ivec2 block = 8 * ivec2(gl_FragCoord.xy);
    float right = 0.0;
    for (int row = 0; row < 8; row++) {
        for (int column = 0; column < 8; column++) right += mark_at(block + ivec2(column, row)).z;
    }
    result = vec4(min(right, 1.0));
}
