// The depth cue goes by distance from the eye, so it is the same on tiles that face different ways.

uniform vec3 fog_eye;
uniform vec3 fog_ramp;      // start, reciprocal of the length, strength
uniform vec3 fog_color;

// In sRGB, where it fades as evenly into black as into white.
vec3 fogged(vec3 color, vec3 point) {
#ifdef ORTHOGRAPHIC
    float away = fog_eye.z - point.z;
#else
    float away = distance(point, fog_eye);
#endif
    float share = clamp((away - fog_ramp.x) * fog_ramp.y, 0.0, 1.0);
    return mix(color, fog_color, share * fog_ramp.z);
}
