// A skin's colour where it lies in front of another image; with DIM, the share of light that it lets through.

uniform sampler2D skin_color;
uniform sampler2D skin_depth;
uniform sampler2D behind_depth;
uniform vec2 texel;
uniform bool wins_ties;

out vec4 result;

void main() {
    vec2 at = gl_FragCoord.xy * texel;
    vec2 skin = textureLod(skin_depth, at, 0.0).xy;
    float behind = textureLod(behind_depth, at, 0.0).x;
    // Lines and halos beside a skin lie at the far plane, and show on the background.
    if (skin.x > behind || (skin.x == behind && behind < 1.0 && !wins_ties)) discard;
#ifdef DIM
    result = vec4(1.0 - skin.y);
#else
    result = texelFetch(skin_color, ivec2(gl_FragCoord.xy), 0);
#endif
}
