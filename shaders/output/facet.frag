// A flat facet's share of a pane on the unrolled screen. Lengths are radii, from the middle of the facet's
// arc: x along it, y up and z towards the axis.
#include "output/resample.glsl"

uniform sampler2D picture;
uniform ivec2 picture_size;
uniform vec2 first_place;   // the angle and the height of the target's bottom left
uniform vec2 pitch;
uniform vec3 eye;
uniform vec3 facet_corner;  // the picture's bottom left
uniform vec2 ends;
uniform float fade;

out vec4 share;

void main() {
    vec2 place = first_place + gl_FragCoord.xy * pitch;
    // Some GPUs' sin and cos are off by whole pixels. These series are exact to a float within a facet.
    float squared = place.x * place.x;
    float sine = place.x * (1.0 - squared / 6.0 * (1.0 - squared / 20.0 * (1.0 - squared / 42.0)));
    float sag = squared / 2.0 * (1.0 - squared / 12.0 * (1.0 - squared / 30.0));
    vec3 on_screen = vec3(sine, place.y, sag);
    vec2 on_facet = mix(on_screen.xy, eye.xy, (facet_corner.z - sag) / max(eye.z - sag, 1e-6));
    float weight = smoothstep(-fade, fade, place.x - ends.x) - smoothstep(-fade, fade, place.x - ends.y);
    share = weight * resampled(picture, picture_size, (on_facet - facet_corner.xy) / pitch);
}
