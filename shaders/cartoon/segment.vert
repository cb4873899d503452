// The skin of a segment, or with CAPS the faces at its two ends. An instance is a segment.

#include "cartoon/sweep.glsl"
#include "include/positions.glsl"
#include "mesh/raster.glsl"

layout(location = 0) in vec4 around;    // a point of the ellipse, and the box's normal there
layout(location = 1) in vec2 place;     // u, and on a cap the angle from its rim
layout(location = 2) in ivec3 job;

out vec3 point;
out vec3 normal;
flat out ivec3 owner;
#ifdef DECORATED
out vec4 on_skin;       // across the width and the thickness, from -1 to 1; u; squareness
out vec3 half_width;
out vec3 half_thickness;
out vec3 stride;        // along the spline, for the whole of u
flat out vec3 shape;    // the angle that it turns by; whether its start is an edge, and its end
#endif

void main() {
    Ring ring = ring_at(place.x);
    vec2 size = ring.section.xy;
    float squareness = ring.section.z;
    float bevel = 0.35 * min(size.x, size.y);
    vec2 offset = mix(size * around.xy, sign(around.xy) * (size - bevel) + bevel * around.zw, squareness);
    vec2 outward = normalize(mix(normalize(around.xy * size.yx), around.zw, squareness));
#ifdef CAPS
    float way = 2.0 * place.x - 1.0;
    float cap = place.x < 0.5 ? start_section.w : end_section.w;
    float bulge = max(cap, 0.0) * (1.0 - squareness);
    if (cap >= 0.0) offset *= cos(place.y);
    vec3 local = vec3(offset, way * bulge * min(size.x, size.y) * sin(place.y));
    vec3 facing = vec3(bulge * cos(place.y) * outward, way * (sin(place.y) + 1.0 - bulge));
#else
    vec3 local = vec3(offset, 0.0);
    vec3 facing = vec3(outward, -dot(abs(outward) * abs(offset) / size, ring.flare));
#endif
    mat3 axes = mat3(camera_from_layer) * ring.axes;
    point = camera_point(ring.center + ring.axes * local);
    normal = normalize(axes * facing);
    owner = job;
    gl_Position = project_corner(point);
#ifdef DECORATED
    on_skin = vec4(offset / size, place.x, squareness);
    half_width = size.x * axes[0];
    half_thickness = size.y * axes[1];
    stride = ring.speed * axes[2];
    float turn = acos(clamp(dot(z_axis(start_frame), z_axis(end_frame)), -1.0, 1.0));
    shape = vec3(turn, start_section.w >= 0.0 && start_section.z > 0.5, end_section.w >= 0.0 && end_section.z > 0.5);
#endif
}
