// How much of a pixel the outline covers, from the distances along the rows above and below it.

#include "include/camera.glsl"
#include "include/records.glsl"

uniform sampler2D outline_rows;
uniform int outline_reach;
uniform vec4 outline_widths;    // in pixels; at most, in angstroms, on a residue, an atom and a stick

float columns_to_another(ivec2 pixel, vec3 owner) {
    vec4 row = texelFetch(outline_rows, pixel, 0);
    return row.rgb == owner ? 255.0 * row.a : 0.0;
}

float outline_cover(ivec2 pixel, vec3 point, uint flags) {
    vec4 own = texelFetch(outline_rows, pixel, 0);
    float squared = 255.0 * own.a * 255.0 * own.a;
    int rows = outline_reach;
    do {
        ivec2 up = ivec2(0, rows);
        float columns = min(columns_to_another(pixel - up, own.rgb), columns_to_another(pixel + up, own.rgb));
        squared = min(squared, columns * columns + float(rows * rows));
    } while (--rows > 0);
    float widest = (flags & PER_ATOM) != 0u ? outline_widths.z : outline_widths.y;
    widest = (flags & SLENDER) != 0u ? outline_widths.w : widest;
    float width = min(outline_widths.x, widest / pixel_size(point));
    return (flags & OUTLINED) != 0u ? clamp(width + 1.0 - sqrt(squared), 0.0, 1.0) : 0.0;
}
