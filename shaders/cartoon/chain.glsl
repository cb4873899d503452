// The stretch of a chain that shapes one segment: its knot, and four each way.

#include "cartoon/vectors.glsl"
#include "include/positions.glsl"

uniform isamplerBuffer knots;
uniform usamplerBuffer traits;
uniform samplerBuffer first_folds;
uniform samplerBuffer second_folds;

const int HERE = 4;
const int SPAN = 9;

// Past an end or a break, `present` is false and the chain runs on straight.
int presence;           // a bit for each knot: Zink crashes on an array of bools
int knot_at[SPAN];
ivec4 links[SPAN];
vec3 atoms[SPAN];
vec2 folds[SPAN];       // how far it is helix, and strand
bool is_nucleic;

bool present(int at) {
    return (presence >> at & 1) != 0;
}

void read_knot(int at, int knot) {
    knot_at[at] = max(knot, 0);
    links[at] = texelFetch(knots, knot_at[at]);
    atoms[at] = slot_position(uint(links[at].x));
    folds[at] = mix(texelFetch(first_folds, knot_at[at]).xy, texelFetch(second_folds, knot_at[at]).xy, motion_blend);
}

void follow(int from, int to, int knot, float longest) {
    read_knot(to, knot);
    presence |= int(present(from) && knot >= 0 && distance(atoms[from], atoms[to]) < longest) << to;
    if (!present(to)) folds[to] = vec2(0.0);
}

void read_chain(int knot) {
    uvec4 trait = texelFetch(traits, knot);
    is_nucleic = trait.x != 0u;
    read_knot(HERE, knot);
    presence = 1 << HERE;
    for (int i = 0; i < HERE; i++) {
        follow(HERE - i, HERE - i - 1, links[HERE - i].z, float(trait.z));
        follow(HERE + i, HERE + i + 1, links[HERE + i].w, float(trait.z));
    }
    if (!present(HERE - 1)) {
        atoms[HERE - 1] = present(HERE + 1) ? 2.0 * atoms[HERE] - atoms[HERE + 1] : atoms[HERE] - vec3(3.0, 0.0, 0.0);
    }
    for (int i = HERE + 1; i < SPAN; i++) {
        if (!present(i)) atoms[i] = 2.0 * atoms[i - 1] - atoms[i - 2];
    }
    for (int i = HERE - 2; i >= 0; i--) {
        if (!present(i)) atoms[i] = 2.0 * atoms[i + 1] - atoms[i + 2];
    }
}

// Where the spline passes. A weight of 1/4 on the neighbours cancels a strand's pleat.
vec3 spline_point(int i) {
    float weight = is_nucleic ? 0.15 : 0.25 * folds[i].y;
    return atoms[i] + weight * (atoms[i - 1] + atoms[i + 1] - 2.0 * atoms[i]);
}

// A five-point difference. At -0.19 the spline through an ideal alpha helix stays on its cylinder.
vec3 spline_tangent(int i) {
    float far = is_nucleic ? -1.0 / 12.0 : -0.12 - 0.07 * folds[i].x + 0.12 * folds[i].y;
    return (0.5 - 2.0 * far) * (spline_point(i + 1) - spline_point(i - 1))
        + far * (spline_point(i + 2) - spline_point(i - 2));
}

// Across the link from i to i + 1, in the plane of its peptide or across its base. Its sign means nothing.
vec3 link_lean(int i) {
    vec3 along = unit(atoms[i + 1] - atoms[i]);
    vec3 guide = slot_position(uint(max(links[i].y, 0))) - atoms[i];
    vec3 lean = is_nucleic ? cross(along, guide) : without(guide, along);
    if (links[i].y < 0) lean = cross(along, present(i - 1) ? atoms[i - 1] - atoms[i] : atoms[i + 2] - atoms[i + 1]);
    return present(i) && present(i + 1) ? unit(lean) : vec3(0.0);
}
