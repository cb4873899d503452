#include "cartoon/finish.glsl"
#ifdef DECORATED
#include "cartoon/decoration.glsl"
#endif

in vec3 point;
in vec3 normal;
flat in ivec3 owner;

void main() {
    uint slot = uint(owner.y);
    vec3 outward = normalize(normal);
    vec4 paint = vec4(0.0);
#ifdef DECORATED
    Skin skin = skin_at(point, outward);
#endif
#if defined(WIREFRAME)
    if (!is_on_wire(skin)) discard;
    emit(slot, point, gl_FrontFacing ? outward : -outward, paint);
    return;
#elif defined(INK)
    paint = ink(skin, outward);
#elif defined(LABELS) && !defined(CAPS)
    if (owner.z < 0) paint = label(skin, owner.x, slot_color(slot));
#elif defined(IMAGE) && !defined(CAPS)
    if (owner.z < 0) paint = sampled(skin.at, skin.slope * skin.pixel);
#endif
    emit_solid(slot, point, outward, paint);
}
