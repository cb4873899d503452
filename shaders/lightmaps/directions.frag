// How hidden each cell is from the sky: the share of the directions, weighted by their cosines, that are blocked.
// Over 3 x 3 cells of the canvas the taps go round a disc, which the blur then averages into soft edges.

#include "include/gbuffer.glsl"
#include "lightmaps/compare.glsl"
#include "passes/occlusion.glsl"

uniform sampler2D sky_maps;
uniform mat4 sky_from_camera[DIRECTIONS];
uniform vec4 sky_scale;     // a texel's width and height in the image; depth range; a texel in angstroms

out vec4 result;

// What occlusion.glsl takes for the open sky, and for none.
const vec2 HIDDEN_RANGE = vec2(0.25, 0.8);
const float DISC_TEXELS = 2.5;
const float GOLDEN_ANGLE = 2.3999632;
const mat2 NEXT = mat2(cos(GOLDEN_ANGLE), sin(GOLDEN_ANGLE), -sin(GOLDEN_ANGLE), cos(GOLDEN_ANGLE));

// From the four texels round a tap.
float blocked(vec3 seen, vec2 aside, vec2 slope) {
    vec2 corner = floor(seen.xy + aside + 0.5);
    vec2 share = seen.xy + aside + 0.5 - corner;
    vec4 apart = (corner - seen.xy).xxyy + vec4(-0.5, 0.5, -0.5, 0.5);
    vec4 depths = textureGather(sky_maps, corner * sky_scale.xy) * sky_scale.z;
    vec4 hidden = hidden_behind(depths, seen.z, apart, slope, sky_scale.w);
    vec2 rows = mix(hidden.wx, hidden.zy, share.x);
    return mix(rows.x, rows.y, share.y);
}

void main() {
    vec2 place = place_of_cell(gl_FragCoord.xy);
    float depth = depth_at(place), texel = sky_scale.w;
    vec3 normal = unpack_normal(surface_at(place).y);
    vec4 point = vec4(ray_point(ray_of(gl_FragCoord.xy), depth) + 0.5 * texel * normal, 1.0);

    vec2 cell = floor((canvas_pixel(gl_FragCoord.xy) + 0.5) / pixel_stride);
    vec2 third = cell - 3.0 * floor((cell + 0.5) / 3.0);
    float tap = third.x * 3.0 + third.y;
    vec2 aside = DISC_TEXELS * sqrt((tap + 0.5) / 9.0) * vec2(cos(GOLDEN_ANGLE * tap), sin(GOLDEN_ANGLE * tap));

    vec2 sum = vec2(0.0);
    for (int index = 0; index < DIRECTIONS; index++) {
        vec3 seen = (sky_from_camera[index] * point).xyz;
        vec3 facing = mat3(sky_from_camera[index]) * normal;
        float cosine = max(-facing.z, 0.0);
        vec2 slope = plane_slope(facing, texel);
        sum += cosine * vec2(0.5 * (blocked(seen, aside, slope) + blocked(seen, -aside, slope)), 1.0);
        aside = NEXT * aside;
    }
    result = pack_cell(depth, mix(HIDDEN_RANGE.x, HIDDEN_RANGE.y, sum.x / sum.y));
}
