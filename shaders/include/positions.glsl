// Where a layer's atoms are: two frames of lattice points, blended.

uniform usamplerBuffer first_steps;
uniform isamplerBuffer first_corners;
uniform usamplerBuffer second_steps;
uniform isamplerBuffer second_corners;
uniform float motion_blend;
uniform float motion_jump;
uniform mat4 camera_from_layer;

const int GROUP_SIZE = 64;
const float LATTICE = 0.01;

ivec3 triple(usamplerBuffer steps, int index) {
    return ivec3(texelFetch(steps, 3 * index).x, texelFetch(steps, 3 * index + 1).x, texelFetch(steps, 3 * index + 2).x);
}

ivec3 lattice_point(usamplerBuffer steps, isamplerBuffer corners, int slot) {
    return texelFetch(corners, slot >> 6).xyz + triple(steps, slot);
}

// In the layer's own angstroms.
vec3 slot_position(uint slot) {
    vec3 first = vec3(lattice_point(first_steps, first_corners, int(slot))) * LATTICE;
    vec3 move = vec3(lattice_point(second_steps, second_corners, int(slot))) * LATTICE - first;
    bool wrapped = dot(move, move) > motion_jump * motion_jump;
    return first + move * (wrapped ? step(0.5, motion_blend) : motion_blend);
}

vec3 camera_point(vec3 in_layer) {
    return (camera_from_layer * vec4(in_layer, 1.0)).xyz;
}

vec3 camera_direction(vec3 in_layer) {
    return mat3(camera_from_layer) * in_layer;
}
