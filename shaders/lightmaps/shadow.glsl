// How much of the lamp reaches a point: the lit share of the map's texels around it, under a smooth window.

#include "lightmaps/compare.glsl"

uniform sampler2D shadow_maps;
uniform mat4 shadow_from_camera[1];
uniform vec4 shadow_scale;      // a texel's width and height in the image; depth range; a texel in angstroms
uniform float shadow_reach;     // the window's radius, in texels
uniform int shadow_blocks;      // of 2 x 2 texels, across it
uniform float shadow_strength;

vec2 shadow_window(vec2 texels) {
    vec2 inside = max(1.0 - texels * texels / (shadow_reach * shadow_reach), 0.0);
    return inside * inside;
}

float lamp_share(vec3 point, vec3 normal) {
    float texel = shadow_scale.w;
    vec3 place = (shadow_from_camera[0] * vec4(point + (0.03 + 0.5 * texel) * normal, 1.0)).xyz;
    vec2 slope = plane_slope(mat3(shadow_from_camera[0]) * normal, texel);

    vec2 first = floor(place.xy + 0.5) - float(shadow_blocks - 1);
    vec2 sum = vec2(0.0);
    for (int row = 0; row < shadow_blocks; row++) {
        for (int column = 0; column < shadow_blocks; column++) {
            vec2 corner = first + 2.0 * vec2(column, row);
            vec4 depths = textureGather(shadow_maps, corner * shadow_scale.xy) * shadow_scale.z;
            vec4 apart = (corner - place.xy).xxyy + vec4(-0.5, 0.5, -0.5, 0.5);
            vec4 weights = shadow_window(apart.xy).xyyx * shadow_window(apart.zw).yyxx;
            vec4 hidden = hidden_behind(depths, place.z, apart, slope, 0.1 + texel);
            sum += vec2(dot(weights, hidden), dot(weights, vec4(1.0)));
        }
    }
    return 1.0 - shadow_strength * sum.x / sum.y;
}
