// What an id stands for. A slot's id is first_id + slot; 0 is nothing. Colours are sRGB.

uniform usamplerBuffer records;
uniform usamplerBuffer classes;
uniform samplerBuffer palettes;
uniform uint first_id;

// Flags, above the colour's 24 bits. The three highest bits choose the palette.
const uint GLOWS = 1u << 24;
const uint FILLED = 1u << 25;
const uint OUTLINED = 1u << 26;
const uint PER_ATOM = 1u << 27;
const uint SLENDER = 1u << 28;

struct Record {
    vec3 color;     // the metric's, where that fills
    vec4 metric;    // the colour of its class; transparent without a value
    uint flags;
};

uint flags_of(uint id) {
    return texelFetch(records, int(id)).x;
}

// The atom or residue that the metric is about, numbered across the view; 0 without a metric.
uint owner_of(uint id) {
    return texelFetch(records, int(id)).y;
}

uint class_of(uint id) {
    return texelFetch(classes, int(owner_of(id))).x;
}

Record record_of(uint id) {
    uint flags = flags_of(id);
    vec4 metric = texelFetch(palettes, int((flags >> 29) << 8 | class_of(id)));
    float fill = (flags & FILLED) != 0u ? metric.a : 0.0;
    return Record(mix(unpackUnorm4x8(flags).rgb, metric.rgb, fill), metric, flags);
}

vec3 slot_color(uint slot) {
    return record_of(first_id + slot).color;
}
