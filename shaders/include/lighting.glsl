// Blinn-Phong in linear colour: one lamp, and ambient light that is brighter from above and from the audience.

#include "include/camera.glsl"
#include "include/color.glsl"

uniform vec3 lamp_direction;
uniform vec3 lamp_color;
uniform float ambient;
uniform vec3 room_up;
uniform vec3 material;      // diffuse, specular, shininess

// Above the knee, brightness rolls off towards 1 and keeps its hue.
vec3 shoulder(vec3 color) {
    const float KNEE = 0.8;
    float peak = max(max(color.r, color.g), max(color.b, KNEE));
    float over = peak - KNEE;
    return color * (KNEE + over / (1.0 + over / (1.0 - KNEE))) / peak;
}

// From sRGB to sRGB. `open` is the share of the ambient light (x) and of the lamp (y) that arrives.
vec3 lit(vec3 color, vec3 point, vec3 normal, vec2 open, float gloss) {
    vec3 eye = towards_eye(point);
    float facing = max(dot(normal, eye), 0.0);
    float lambert = max(dot(normal, lamp_direction), 0.0);
    float highlight = pow(max(dot(normal, normalize(lamp_direction + eye)), 1e-6), material.z);
    float sky = 0.5 + 0.5 * facing + 0.15 * dot(normal, room_up);
    vec3 lamp = lamp_color * open.y;
    vec3 scattered = linear_from_srgb(color) * (ambient * sky * open.x + lamp * (material.x * lambert));
    return srgb_from_linear(shoulder(scattered) + lamp * (gloss * material.y * highlight * min(8.0 * lambert, 1.0)));
}
