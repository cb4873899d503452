#include "contour/discs.glsl"

out vec4 result;

void main() {
    float inside;
    result = pack_disc(best_disc(vec2(1.0, 0.0), inside));
}
