// What one of the projector's pixels shows. Alpha stays 0 where the mesh does not reach.

in vec3 entry;

out vec4 table;

void main() {
    table = vec4(entry, 1.0);
}
