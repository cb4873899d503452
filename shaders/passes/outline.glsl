// How much of a pixel the outline covers, from the distances along the rows above and below it.

#include "include/blocks.glsl"
#include "include/gbuffer.glsl"
#include "include/records.glsl"

uniform usampler2D outline_rows;
uniform float outline_reach;
uniform vec4 outline_widths;    // in pixels; at most, in angstroms, on a residue, an atom and a stick

// The owner so many rows up, and the columns from there to another.
vec2 row_beside(float rows) {
    uint word = textureLod(outline_rows, (gl_FragCoord.xy + vec2(0.0, rows)) * texel, 0.0).x;
    return vec2(ivec2(word >> 8, word & 255u));
}

float outline_cover(vec3 point, uint flags) {
    float way = way_out().y;
    vec2 own = row_beside(0.0), outer = own;
    float squared = own.y * own.y, rows = 0.0;
    do {
        rows += 1.0;
#ifdef LLVMPIPE
        vec2 inner = outer - way * dFdy(outer);
#else
        vec2 inner = row_beside(-way * rows);
#endif
        outer = row_beside(way * rows);
        float columns = inner.x == own.x && outer.x == own.x ? min(inner.y, outer.y) : 0.0;
        squared = min(squared, columns * columns + rows * rows);
    } while (rows < outline_reach);
    float widest = (flags & PER_ATOM) != 0u ? outline_widths.z : outline_widths.y;
    widest = (flags & SLENDER) != 0u ? outline_widths.w : widest;
    float width = min(outline_widths.x, widest / pixel_size(point));
    return (flags & OUTLINED) != 0u ? clamp(width + 1.0 - sqrt(squared), 0.0, 1.0) : 0.0;
}
