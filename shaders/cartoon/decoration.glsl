// What is drawn on a segment's skin: INK, WIREFRAME, LABELS or IMAGE.

#include "cartoon/ink.glsl"

in vec4 on_skin;
in vec3 half_width;
in vec3 half_thickness;
in vec3 stride;
flat in vec3 shape;

uniform sampler2D picture;
uniform usamplerBuffer labels;

const float LINK_LENGTH = 3.8;
const float FULL_BEND = 2.27;       // 130 degrees

// Each face of a ribbon, and each half of a tube, is one square: x along the chain, y down as it is read.
struct Skin {
    vec2 at;
    vec2 slope;     // of `at`, across the picture, for each angstrom
    vec2 size;
    vec3 eye;
    float pixel;
};

Skin skin_at(vec3 point, vec3 normal) {
    float wide = length(half_width), thick = length(half_thickness);
    float roundness = (1.0 - on_skin.w) * smoothstep(0.3, 1.0, thick / wide);
    float across = mix(on_skin.x, atan(on_skin.x, max(abs(on_skin.y), 1e-6)) / 1.5707963, roundness);
    vec2 size = vec2(length(stride), wide * mix(2.0, 3.1415927, roundness));
    vec3 along = stride / size.x, eye = towards_eye(point);
    vec3 round_it = cross(normal, along);
    vec2 slope = vec2(seen_slope(along, normal, eye), seen_slope(round_it, normal, eye)) / size;
    vec2 at = vec2(on_skin.z, 0.5 - 0.5 * (on_skin.y < 0.0 ? -across : across));
    return Skin(at, max(slope, 1e-3), size, eye, pixel_size(point));
}

// Lines along the outline and a box's edges, where the ribbon folds out of sight, and round its ends.
float edges(Skin skin, vec3 normal) {
    vec2 size = vec2(length(half_width), length(half_thickness));
    vec2 inside = max(size * (1.0 - abs(on_skin.xy)) - 0.12 * size.y, 0.0);
    float facing = dot(normal, skin.eye);
#ifdef CAPS
    float apart = mix(0.5 * facing * facing * size.y, 1.5 * min(inside.x, inside.y), on_skin.w);
#else
    vec3 sideways = cross(stride, skin.eye);
    vec2 reach = vec2(dot(half_width, sideways), dot(half_thickness, sideways)) / max(length(sideways), 1e-6);
    float from_outline = length(reach) - abs(dot(on_skin.xy, reach));
    float from_edge = 1.25 * max(inside.x, inside.y) / (skin.slope.y * skin.size.y);
    float from_fold = 0.5 * facing * facing * skin.size.x / max(shape.x, 0.4);
    vec2 from_ends = 1.3 * vec2(on_skin.z, 1.0 - on_skin.z) / skin.slope.x + 1e3 * (1.0 - shape.yz);
    float apart = mix(from_outline, from_edge, smoothstep(0.3, 0.9, on_skin.w));
    apart = min(min(apart, from_fold), min(from_ends.x, from_ends.y));
#endif
    return stroke(apart, min(line_width, 0.45 * size.x), skin.pixel);
}

// Strokes across the chain follow the light; strokes along it mark the middle of a bend.
vec4 ink(Skin skin, vec3 normal) {
    vec2 pixel = skin.slope * skin.pixel;
    float dark = shade(normal);
    float bend = min(shape.x / FULL_BEND, 1.0) * 4.0 * skin.at.x * (1.0 - skin.at.x);
    float across = hatch(skin.at.x, LINK_LENGTH, min(0.42 * dark, 0.6), pixel.x);
    float along = hatch(skin.at.y, skin.size.y, bend * min(0.06 * hatching + 0.25 * dark, 0.5), pixel.y);
#ifdef CAPS
    across = along = 0.0;
#endif
    return inked(1.0 - (1.0 - across) * (1.0 - along) * (1.0 - edges(skin, normal)));
}

bool is_on_wire(Skin skin) {
    const vec2 CELLS = vec2(4.0, 3.0);
    vec2 apart = abs(fract(skin.at * CELLS + 0.5) - 0.5) / (CELLS * skin.slope);
    // A box's narrow sides have lines at their edges only.
    apart.y += on_skin.w * max(0.7 - abs(on_skin.y), 0.0) * length(half_thickness);
    return min(apart.x, apart.y) < 0.5 * line_width;
}

vec4 sampled(vec2 at, vec2 pixel) {
    return textureGrad(picture, at, vec2(pixel.x, 0.0), vec2(0.0, pixel.y));
}

// Name over number, in black or white, with a hairline between residues.
vec4 label(Skin skin, int knot, vec3 ground) {
    float row = (skin.at.y - 0.06) / 0.44;
    int first = (2 * knot + int(clamp(row, 0.0, 1.0))) * LABEL_COLUMNS;
    float count = 0.0;
    for (int i = 0; i < LABEL_COLUMNS; i++) count += float(texelFetch(labels, first + i).x != 0u);
    float advance = min(min(0.36 * skin.size.y / LINK_LENGTH, 0.27), 0.9 / max(count, 1.0));
    float column = (skin.at.x - 0.5) / advance + 0.5 * count;
    int glyph = max(int(texelFetch(labels, first + clamp(int(column), 0, LABEL_COLUMNS - 1)).x) - 32, 0);
    vec2 cell = vec2(glyph % GLYPH_COLUMNS, glyph / GLYPH_COLUMNS), grid = vec2(GLYPH_COLUMNS, GLYPH_ROWS);
    vec2 pixel = min(skin.slope * skin.pixel / vec2(advance, 0.44), 0.4);
    float cover = sampled((cell + fract(vec2(column, row))) / grid, pixel / grid).a;
    if (row < 0.0 || row >= 2.0 || column < 0.0 || column >= count) cover = 0.0;
    cover = max(cover, 0.35 * stroke(min(skin.at.x, 1.0 - skin.at.x) / skin.slope.x, 0.03, skin.pixel));
    return vec4(dot(ground, vec3(0.3, 0.59, 0.11)) > 0.42 ? INK_COLOR : vec3(1.0), 1.0) * cover;
}
