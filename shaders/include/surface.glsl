// The G-buffer's second word: a normal in 30 bits, and two flags.

const uint CAP = 1u << 30;
const uint PAINTED = 1u << 31;

uint pack_normal(vec3 normal) {
    ivec3 parts = ivec3(clamp(normal, -1.0, 1.0) * 511.0 + 512.5);
    return uint(parts.x | parts.y << 10 | parts.z << 20);
}

vec3 unpack_normal(uint word) {
    return normalize(vec3(ivec3(uvec3(word, word >> 10, word >> 20) & 1023u) - 512));
}
