// Coverage comes from the pixel's own place, not from interpolation, so that every tile agrees.
#include "overlay/quad.glsl"
#include "overlay/stroke.glsl"

uniform sampler2D image;
uniform float opacity;

flat in vec4 bounds;
flat in vec4 color;
flat in vec4 shape;
flat in vec4 source;

out vec4 painted;

float box_coverage(vec2 pixel, float corner, float blur) {
    vec2 covered = max(min(pixel + 0.5, bounds.zw) - max(pixel - 0.5, bounds.xy), 0.0);
    if (corner == 0.0 && blur == 0.0) {
        return covered.x * covered.y;
    }
    vec2 half_size = (bounds.zw - bounds.xy) / 2.0;
    float radius = min(corner, min(half_size.x, half_size.y));
    vec2 outside = abs(pixel - bounds.xy - half_size) - half_size + radius;
    float away = length(max(outside, 0.0)) + min(max(outside.x, outside.y), 0.0) - radius;
    if (blur > 0.0) {
        return 1.0 - smoothstep(-blur - 0.5, blur + 0.5, away);
    }
    return min(clamp(0.5 - away, 0.0, 1.0), covered.x * covered.y);
}

void main() {
    vec2 pixel = vec2(gl_FragCoord.x, size.y - gl_FragCoord.y);
    int kind = int(shape.x);
    vec4 paint = color * opacity;
    if (kind == STROKE) {
        painted = paint * stroke_coverage(bounds, shape.y, pixel);
        return;
    }
    if (kind == BOX || kind == PICTURE) {
        paint *= box_coverage(pixel, shape.y, shape.z);
    }
    if (kind != BOX) {
        vec2 extent = bounds.zw - bounds.xy;
        vec2 share = (pixel - bounds.xy) / extent;
        share = kind == UPRIGHT_MASK ? vec2(1.0 - share.y, share.x) : share;
        vec2 density = vec2(textureSize(image, 0)) / extent;
        float level = kind == PICTURE ? log2(max(density.x, density.y)) - 0.5 : 0.0;
        vec4 texel = textureLod(image, mix(source.xy, source.zw, share), level);
        paint *= kind == PICTURE ? texel : texel.rrrr;
    }
    painted = paint;
}
