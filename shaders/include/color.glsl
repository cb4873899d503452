// The sRGB transfer function, both ways. Polynomials in roots stand for its powers: they are within 0.03 of
// an 8-bit level, and cost a CPU rasteriser far less.

vec3 linear_from_srgb(vec3 color) {
    vec3 x = (color + 0.055) * (1.0 / 1.055), root = sqrt(x);
    vec3 curved = x * x * (0.0601198 + root * (1.1560825 + root * (-0.2954199 + root * 0.0793075)));
    return mix(curved, color * (1.0 / 12.92), lessThan(color, vec3(0.04045)));
}

vec3 srgb_from_linear(vec3 color) {
    color = clamp(color, 0.0, 1.0);
    vec3 root = sqrt(sqrt(color));
    vec3 curved = -0.0655438 + root * (0.2029232 + root * (1.1056011 + root * (-0.3176547 + root * 0.0747177)));
    return mix(curved, color * 12.92, lessThan(color, vec3(0.0031308)));
}
