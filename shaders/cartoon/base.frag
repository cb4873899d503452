#include "cartoon/finish.glsl"
#include "cartoon/ink.glsl"

uniform float plate_radius;

in vec3 point;
in vec3 normal;
in vec3 on_plate;
flat in uint slot;
flat in mat3 plate_axes;

void main() {
    vec3 outward = normalize(normal);
    vec4 paint = vec4(0.0);
#if defined(INK) || defined(WIREFRAME)
    vec3 eye = towards_eye(point);
    float to_edge = max(
        on_plate.x / max(seen_slope(plate_axes[0], plate_axes[1], eye), 1e-3),
        (plate_radius - abs(on_plate.y)) / max(seen_slope(plate_axes[1], plate_axes[0], eye), 1e-3));
#endif
#if defined(WIREFRAME)
    if (to_edge > 0.5 * line_width) discard;
    emit(slot, point, gl_FrontFacing ? outward : -outward, paint);
    return;
#elif defined(INK)
    const float EXTENT = 4.0;
    float pixel = pixel_size(point);
    float blur = pixel * seen_slope(plate_axes[2], outward, eye) / EXTENT;
    float strokes = hatch(on_plate.z / EXTENT, EXTENT, min(0.42 * shade(outward), 0.6), blur);
    paint = inked(max(strokes, stroke(to_edge, min(0.8 * line_width, 0.6 * plate_radius), pixel)));
#endif
    emit_solid(slot, point, outward, paint);
}
