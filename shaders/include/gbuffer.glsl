// Reading the G-buffer. Places are gl_FragCoord.xy of a pass at full resolution.

#include "include/camera.glsl"
#include "include/surface.glsl"

uniform usampler2D surface_image;
uniform sampler2D depth_image;
uniform sampler2D paint_image;
uniform vec2 texel;

// The id, and the word of include/surface.glsl. llvmpipe runs textureLod in half the time of texelFetch.
uvec2 surface_at(vec2 place) {
    return textureLod(surface_image, place * texel, 0.0).xy;
}

// In angstroms; depth_range.x where nothing is.
float depth_at(vec2 place) {
    return textureLod(depth_image, place * texel, 0.0).x * depth_range.x;
}

vec4 paint_at(vec2 place) {
    return textureLod(paint_image, place * texel, 0.0);
}
