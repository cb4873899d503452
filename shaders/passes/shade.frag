// Lights the G-buffer. The passes before it say by defines what they have left for it.

#include "include/fog.glsl"
#include "include/gbuffer.glsl"
#include "include/lighting.glsl"
#include "include/records.glsl"
#include "lightmaps/shadow.glsl"
#include "passes/occlusion.glsl"
#include "passes/outline.glsl"

out vec4 result;

void main() {
    vec2 place = gl_FragCoord.xy;
    uvec2 surface = surface_at(place);
    float depth = depth_at(place);
    vec3 point = ray_point(ray_of(place), depth);
    vec3 normal = unpack_normal(surface.y);
    Record record = record_of(surface.x);

    vec3 color = record.color;
#ifdef PAINT
    vec4 paint = paint_at(place);
    if ((surface.y & PAINTED) != 0u) color = color * (1.0 - paint.a) + paint.rgb;
#endif

    // The shares of the ambient light and of the lamp that arrive.
    vec2 open = vec2(1.0);
#if defined(OCCLUSION_LINES) || defined(OCCLUSION_HEMISPHERE) || defined(OCCLUSION_DIRECTIONS)
    open.x = openness(place, depth);
    open.y = mix(open.x, 1.0, 0.1);
#endif
#ifdef SHADOWS
    // Shadows take over most of the dimming that stands in for them.
    open.y = mix(open.y, 1.0, 0.5 * shadow_strength) * lamp_share(point, normal);
#endif
    // The face of a cut is matt and evenly lit, so that it reads as a section.
    bool is_cap = (surface.y & CAP) != 0u;
    color = lit(color, point, normal, is_cap ? mix(open, vec2(0.55), 0.8) : open, is_cap ? 0.0 : 1.0);

#ifdef OUTLINE
    // Lines keep the legend's hue, and dim only a little in hollows.
    float cover = outline_cover(point, record.flags) * record.metric.a;
    color = mix(color, record.metric.rgb * mix(0.55, 1.0, sqrt(open.x)), cover);
#endif
    result = vec4(fogged(color, point), 1.0);
}
