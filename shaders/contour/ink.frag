#include "contour/discs.glsl"
#include "include/fog.glsl"

uniform vec3 ink;

out vec4 result;

void main() {
    float inside;
    Disc disc = best_disc(vec2(0.0, 1.0), inside);
    if (inside <= 0.0) discard;
    vec3 point = ray_point(ray_of(gl_FragCoord.xy), disc.behind);
    result = vec4(fogged(ink, point), 1.0) * min(inside, 1.0);
    gl_FragDepth = disc.behind * depth_range.y;
}
