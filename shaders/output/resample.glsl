// Reading a picture between its pixels. Catmull-Rom keeps outlines and text sharper than a linear blend.

vec4 cubic_weights(float t) {
    return vec4(t * (t * (2.0 - t) - 1.0), t * t * (3.0 * t - 5.0) + 2.0, t * (t * (4.0 - 3.0 * t) + 1.0), t * t * (t - 1.0)) / 2.0;
}

// `place` is in pixels from the bottom left. The picture may be smaller than its texture.
vec4 resampled(sampler2D image, ivec2 size, vec2 place) {
    vec2 before = floor(place - 0.5);
    vec4 across = cubic_weights(place.x - 0.5 - before.x);
    vec4 up = cubic_weights(place.y - 0.5 - before.y);
    vec4 sum = vec4(0.0);
    for (int y = 0; y < 4; y++) {
        for (int x = 0; x < 4; x++) {
            ivec2 pixel = clamp(ivec2(before) + ivec2(x, y) - 1, ivec2(0), size - 1);
            sum += across[x] * up[y] * texelFetch(image, pixel, 0);
        }
    }
    sum = clamp(sum, 0.0, 1.0);
    return vec4(min(sum.rgb, sum.a), sum.a);
}
