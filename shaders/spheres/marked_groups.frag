// One texel a group: whether any of its marks is red, and any green.

uniform sampler2D new_marks;

out vec4 result;

void main() {
    ivec2 block = 8 * ivec2(gl_FragCoord.xy);
    result = vec4(0.0);
    for (int row = 0; row < 8; row++) {
        for (int column = 0; column < 8; column++) {
            result = max(result, texelFetch(new_marks, block + ivec2(column, row), 0));
        }
    }
}
