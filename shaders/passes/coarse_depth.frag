// Copies each cell's pixel of the G-buffer's depth.

#include "include/cells.glsl"
#include "include/gbuffer.glsl"

void main() {
    gl_FragDepth = depth_at(place_of_cell(gl_FragCoord.xy)) * depth_range.y;
}
