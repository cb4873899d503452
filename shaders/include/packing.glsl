// 24 bits in three channels of an RGBA8 image: the format that llvmpipe reads fastest.

vec3 bytes_of(uint number) {
    return vec3(ivec3(uvec3(number, number >> 8, number >> 16) & 255u)) / 255.0;
}

float number_in(vec3 bytes) {
    return dot(bytes, 255.0 * vec3(1.0, 256.0, 65536.0));
}
