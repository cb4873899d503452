// A straight line with round ends. `ends` holds both, in pixels.

// The corner, in 0..1, that a vertex is of its quad's two triangles.
vec2 quad_corner(int vertex) {
    int bit = vertex % 6;
    return vec2((0x32 >> bit) & 1, (0x2C >> bit) & 1);
}

vec2 stroke_corner(vec4 ends, float radius, vec2 corner) {
    vec2 along = ends.zw - ends.xy;
    along = dot(along, along) > 1e-8 ? normalize(along) : vec2(1.0, 0.0);
    vec2 outwards = (2.0 * corner - 1.0) * (radius + 1.0);
    return mix(ends.xy, ends.zw, corner.x) + outwards.x * along + outwards.y * vec2(-along.y, along.x);
}

// A line thinner than a pixel grows fainter instead of breaking up.
float stroke_coverage(vec4 ends, float radius, vec2 pixel) {
    vec2 along = ends.zw - ends.xy;
    vec2 offset = pixel - ends.xy;
    float away = length(offset - along * clamp(dot(offset, along) / max(dot(along, along), 1e-8), 0.0, 1.0));
    return max(min(away + 0.5, radius) - max(away - 0.5, -radius), 0.0);
}
