// Keeps a picture as a translucent skin. Like glass it covers more where it is seen aslant, which draws its form.

#include "include/gbuffer.glsl"

uniform sampler2D picture;
uniform sampler2D picture_depth;
uniform float opacity;

layout(location = 0) out vec4 color;
layout(location = 1) out vec4 depth_and_cover;

const float THICKEST = 3.0;

void main() {
    vec2 place = gl_FragCoord.xy;
    uvec2 surface = surface_at(place);
    float facing = abs(dot(unpack_normal(surface.y), normalize(ray_step(ray_of(place)))));
    float thickness = surface.x == 0u ? THICKEST : 1.0 / max(facing, 1.0 / THICKEST);
    color = texelFetch(picture, ivec2(place), 0) * (1.0 - pow(1.0 - opacity, thickness));
    depth_and_cover = vec4(textureLod(picture_depth, place * texel, 0.0).x, color.a, 0.0, 0.0);
}
