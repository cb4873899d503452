// The largest depth in each square of FACTOR texels.

uniform sampler2D depths;
uniform vec2 last_place;

out float result;

void main() {
    vec2 first = (gl_FragCoord.xy - 0.5) * float(FACTOR) + 0.5;
    vec2 texel = 1.0 / vec2(textureSize(depths, 0));
    result = 0.0;
    for (int row = 0; row < FACTOR; row++) {
        for (int column = 0; column < FACTOR; column++) {
            result = max(result, textureLod(depths, min(first + vec2(column, row), last_place) * texel, 0.0).x);
        }
    }
}
