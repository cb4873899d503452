// A base as a plate over its rings. Each stretch of its rim has twelve vertices: a wedge of the top, one of
// the bottom, and the wall between them.

#include "cartoon/vectors.glsl"
#include "include/positions.glsl"
#include "mesh/raster.glsl"

uniform usamplerBuffer bases;
uniform float plate_radius;     // half of the thickness, and how far the rim lies outside the atoms

out vec3 point;
out vec3 normal;
out vec3 on_plate;              // inwards from the rim, up, and along the plate, in angstroms
flat out uint slot;
flat out mat3 plate_axes;       // of `on_plate`

// x: 0 and 1 are the stretch's ends, and 2 the centre. y: up or down. z: whether it is on the wall.
const ivec3 VERTICES[12] = ivec3[](
    ivec3(2, 1, 0), ivec3(0, 1, 0), ivec3(1, 1, 0), ivec3(2, -1, 0), ivec3(1, -1, 0), ivec3(0, -1, 0),
    ivec3(0, -1, 1), ivec3(1, -1, 1), ivec3(1, 1, 1), ivec3(0, -1, 1), ivec3(1, 1, 1), ivec3(0, 1, 1));

vec3 rim_atom(int first, int corner) {
    return slot_position(texelFetch(bases, first + 1 + corner % BASE_CORNERS).x);
}

void main() {
    int first = gl_VertexID / (12 * BASE_CORNERS) * (1 + BASE_CORNERS);
    int stretch = gl_VertexID / 12 % BASE_CORNERS;
    ivec3 vertex = VERTICES[gl_VertexID % 12];
    slot = texelFetch(bases, first).x;

    // Corners 3 and 8 are the bond that a purine's rings share, and lie across a pyrimidine's one ring.
    vec3 left = rim_atom(first, 3), right = rim_atom(first, 8);
    vec3 center = 0.5 * (left + right), along = unit(rim_atom(first, 5) - rim_atom(first, 0));
    vec3 up = unit(cross(along, right - left));
    vec3 from = rim_atom(first, stretch), to = rim_atom(first, stretch + 1);
    from += plate_radius * unit(from - center);
    to += plate_radius * unit(to - center);
    vec3 outward = unit(cross(to - from, up));

    vec3 corner = vertex.x == 2 ? center : vertex.x == 0 ? from : to;
    point = camera_point(corner + float(vertex.y) * plate_radius * up);
    normal = camera_direction(vertex.z == 0 ? float(vertex.y) * up : outward + 0.4 * float(vertex.y) * up);
    on_plate = vec3(dot(from - corner, outward), float(vertex.y) * plate_radius, dot(corner - center, along));
    plate_axes = mat3(camera_from_layer) * mat3(outward, up, along);
    gl_Position = project_corner(point);
}
