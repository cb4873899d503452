// A sphere's mark is the rectangle of pixels in which it may show: left, bottom, and past the right and top.
// It is all zero for a hidden one, or (0, 0, 0, 1) if that is to hide others in the next frame.
// A group of slots is a block of 8 x 8 marks.

uniform usampler2D marks;
uniform vec2 marks_texel;

const int BLOCKS_ACROSS = 128;

ivec2 block_of(int group) {
    return 8 * ivec2(group & (BLOCKS_ACROSS - 1), group >> 7);
}

vec4 mark_at(ivec2 place) {
    return vec4(ivec4(textureLod(marks, (vec2(place) + 0.5) * marks_texel, 0.0)));
}

vec4 mark_of(int slot) {
    return mark_at(block_of(slot >> 6) + (ivec2(slot, slot >> 3) & 7));
}
