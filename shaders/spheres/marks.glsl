// Which spheres occlusion culling lets through. A group of slots is a block of 8 x 8 marks.
// FIRST_ROUND draws those that passed last time; SECOND_ROUND those that pass only now.

uniform sampler2D old_marks;
uniform sampler2D new_marks;

const int BLOCKS_ACROSS = 128;

ivec2 block_of(int group) {
    return 8 * ivec2(group & (BLOCKS_ACROSS - 1), group >> 7);
}

bool is_marked(sampler2D marks, int slot) {
    return texelFetch(marks, block_of(slot >> 6) + (ivec2(slot, slot >> 3) & 7), 0).x > 0.5;
}

bool is_due(int slot) {
#if defined(FIRST_ROUND)
    return is_marked(old_marks, slot);
#elif defined(SECOND_ROUND)
    return is_marked(new_marks, slot) && !is_marked(old_marks, slot);
#else
    return true;
#endif
}
