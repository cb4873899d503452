// The coarse grid. A cell shows one of its pixels.

uniform vec2 first_cell;    // the place, at full resolution, that texel (0, 0) of a coarse image shows
uniform vec2 cell_size;     // in pixels, and its reciprocal

// The place at full resolution that a gl_FragCoord.xy of a coarse pass shows.
vec2 place_of_cell(vec2 fragment) {
    return first_cell + (fragment - 0.5) * cell_size.x;
}

// The cell below and left of a place, and how far the place is towards the next.
ivec2 cell_before(vec2 place, out vec2 share) {
    vec2 pixels = place - first_cell;
    vec2 cell = floor((pixels + 0.5) * cell_size.y);
    share = (pixels - cell * cell_size.x) * cell_size.y;
    return ivec2(cell);
}
