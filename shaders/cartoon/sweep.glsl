// A cross-section swept along one segment, as cartoon/segments.vert recorded it. All in the layer's space.

#include "cartoon/quaternion.glsl"

// Two Hermite pieces meet at the knot. Tangents are per link, which is the length of one segment.
layout(location = 3) in vec4 start;             // w: the scale there
layout(location = 4) in vec4 start_tangent;     // w: the scale at the knot
layout(location = 5) in vec4 middle;            // w: the scale at the end
layout(location = 6) in vec4 middle_tangent;    // w: twist to make at the knot
layout(location = 7) in vec4 end;               // w: how far the section narrows to a circle there
layout(location = 8) in vec4 end_tangent;       // w: 1 if the section changes evenly, as an arrow's does
layout(location = 9) in vec4 start_frame;       // x is the width, z the tangent
layout(location = 10) in vec4 end_frame;
layout(location = 11) in vec4 start_section;    // half width, half thickness, squareness, the cap's bulge
layout(location = 12) in vec4 end_section;

struct Ring {
    vec3 center;
    mat3 axes;
    float speed;        // angstroms for the whole of u
    vec3 section;
    vec2 flare;         // of the section's two halves, for each angstrom
};

vec3 section_at(float u) {
    vec3 section = mix(start_section.xyz, end_section.xyz, mix(smoothstep(0.0, 1.0, u), u, end_tangent.w));
    float narrowing = end.w * smoothstep(0.0, 0.4, min(u, 1.0 - u));
    section = mix(section, vec3(vec2(1.3 * section.y), 0.0), narrowing);
    section.xy *= mix(mix(start.w, start_tangent.w, u), mix(start_tangent.w, middle.w, u), u);
    return section;
}

// u runs from 0 to 1 along the segment.
Ring ring_at(float u) {
    bool is_first = u < 0.5;
    float t = is_first ? 2.0 * u : 2.0 * u - 1.0;
    vec3 from = is_first ? start.xyz : middle.xyz;
    vec3 to = is_first ? middle.xyz : end.xyz;
    vec3 leaving = 0.5 * (is_first ? start_tangent.xyz : middle_tangent.xyz);
    vec3 arriving = 0.5 * (is_first ? middle_tangent.xyz : end_tangent.xyz);
    float s = 1.0 - t;
    // In this form the ends come out exactly, so segments meet without cracks.
    vec3 center = s * s * ((1.0 + 2.0 * t) * from + t * leaving) + t * t * ((1.0 + 2.0 * s) * to - s * arriving);
    vec3 velocity = 6.0 * s * t * (to - from) + s * (1.0 - 3.0 * t) * leaving + t * (1.0 - 3.0 * s) * arriving;
    float speed = max(length(velocity), 1e-6);

    vec4 frame = slerp(start_frame, end_frame, acos(min(dot(start_frame, end_frame), 1.0)), u);
    frame = twisted(frame, middle_tangent.w * smoothstep(0.35, 0.65, mix(0.35 + 0.3 * u, u, end.w)));
    vec3 side = x_axis(frame), along = z_axis(frame);
    vec3 tangent = speed > 1e-3 ? velocity / speed : along;
    // The least rotation that takes the interpolated frame's tangent to the spline's.
    side = normalize(side - dot(side, tangent) / max(1.0 + dot(along, tangent), 1e-3) * (along + tangent));

    vec3 section = section_at(u);
    vec2 flare = (section_at(u + 0.01).xy - section.xy) / (0.02 * max(speed, 0.1));
    return Ring(center, mat3(side, cross(tangent, side), tangent), 2.0 * speed, section, flare);
}
