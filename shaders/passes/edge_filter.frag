// Softens stair steps by blending each pixel with its neighbours along an edge, never across it.
// It has no thresholds, so nothing flickers as a contrast passes one.

uniform sampler2D picture;
uniform ivec2 output_corner;
uniform ivec2 picture_corner;

out vec4 result;

float contrast(vec4 one, vec4 other) {
    return dot(abs(one) + abs(other), vec4(0.3, 0.5, 0.2, 1.0));
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) + output_corner - picture_corner;
    vec4 center = texelFetch(picture, pixel, 0);
    vec4 left = texelFetch(picture, pixel - ivec2(1, 0), 0) - center;
    vec4 right = texelFetch(picture, pixel + ivec2(1, 0), 0) - center;
    vec4 below = texelFetch(picture, pixel - ivec2(0, 1), 0) - center;
    vec4 above = texelFetch(picture, pixel + ivec2(0, 1), 0) - center;
    vec2 change = vec2(contrast(left, right), contrast(below, above));
    vec2 weights = 0.3 * change.yx / (change.x + change.y + 0.02);
    result = center + weights.x * (left + right) + weights.y * (below + above);
}
