// Unit quaternions, (x, y, z, w).

vec4 product(vec4 a, vec4 b) {
    return vec4(a.w * b.xyz + b.w * a.xyz + cross(a.xyz, b.xyz), a.w * b.w - dot(a.xyz, b.xyz));
}

// q, after a turn about z.
vec4 twisted(vec4 q, float angle) {
    return product(q, vec4(0.0, 0.0, sin(0.5 * angle), cos(0.5 * angle)));
}

vec3 x_axis(vec4 q) {
    return vec3(1.0 - 2.0 * (q.y * q.y + q.z * q.z), 2.0 * (q.x * q.y + q.z * q.w), 2.0 * (q.x * q.z - q.y * q.w));
}

vec3 z_axis(vec4 q) {
    return vec3(2.0 * (q.x * q.z + q.y * q.w), 2.0 * (q.y * q.z - q.x * q.w), 1.0 - 2.0 * (q.x * q.x + q.y * q.y));
}

// The rotation that takes the x and z axes to these. Of four multiples of it, the largest is the most exact.
vec4 from_axes(vec3 x, vec3 z) {
    vec3 y = cross(z, x);
    vec4 weights = 1.0 + vec4(x.x - y.y - z.z, y.y - x.x - z.z, z.z - x.x - y.y, x.x + y.y + z.z);
    float largest = max(max(weights.x, weights.y), max(weights.z, weights.w));
    vec4 q = vec4(y.z - z.y, z.x - x.z, x.y - y.x, weights.w);
    if (largest == weights.x) q = vec4(weights.x, x.y + y.x, x.z + z.x, y.z - z.y);
    if (largest == weights.y) q = vec4(x.y + y.x, weights.y, y.z + z.y, z.x - x.z);
    if (largest == weights.z) q = vec4(x.z + z.x, y.z + z.y, weights.z, x.y - y.x);
    return normalize(q);
}

// `angle` is that between a and b as 4-vectors.
vec4 slerp(vec4 a, vec4 b, float angle, float t) {
    angle = max(angle, 1e-2);
    return normalize(a * sin((1.0 - t) * angle) + b * sin(t * angle));
}
