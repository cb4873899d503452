// Atoms may coincide, so a vector without length stays zero.
vec3 unit(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-12));
}

vec3 without(vec3 vector, vec3 unit_vector) {
    return vector - unit_vector * dot(vector, unit_vector);
}
