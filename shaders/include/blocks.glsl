// Fragments run in blocks of 2 x 2. With LLVMPIPE, whose derivatives are exact for each row and column of a
// block, a search to both sides reads only outwards, and learns the other side from its partner.

// Along each axis, -1 or 1: the way out of this fragment's block.
vec2 way_out() {
    return 4.0 * fract(0.5 * gl_FragCoord.xy) - 2.0;
}
