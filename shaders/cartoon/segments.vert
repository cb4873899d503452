// One point a segment: works out its spline, frames and sections, which transform feedback records.
// cartoon/sweep.glsl says what the outputs mean.

#include "cartoon/chain.glsl"
#include "cartoon/quaternion.glsl"

layout(location = 0) in ivec3 job;      // the knot, its slot, and a stalk's far slot or -1

uniform vec3 coil;
uniform vec3 helix;
uniform vec3 strand;
uniform vec3 nucleic;
uniform float arrow;
uniform float stalk_radius;
uniform samplerBuffer scales;           // by knot, with SCALED

out vec4 start;
out vec4 start_tangent;
out vec4 middle;
out vec4 middle_tangent;
out vec4 end;
out vec4 end_tangent;
out vec4 start_frame;
out vec4 end_frame;
out vec4 start_section;
out vec4 end_section;

const float QUARTER_TURN = 1.5707963;
const float NO_CAP = -1.0;
const float OVERHANG = 0.7;             // of a chain's end, past its last atom

vec3 leans[4];                          // of the links from HERE - 2 on

// The cross-section of knot i where it meets its neighbour, which lies `way` along the chain.
vec3 section(int i, int way) {
    if (is_nucleic) return nucleic;
    vec3 head = arrow == 0.0 ? strand : vec3(way < 0 ? arrow : 0.8 * coil.x, strand.yz);
    return coil + folds[i].x * folds[i + way].x * (helix - coil) + folds[i].y * (mix(head, strand, folds[i + 1].y) - coil);
}

// How far the face at one end of the segment bulges, or NO_CAP where the next one fits it.
float cap(int way) {
    int next = HERE + way;
    if (!present(next)) return 1.0;
    bool fits = distance(section(HERE, way), section(next, -way)) < 1e-3;
    return fits && texelFetch(traits, knot_at[next]).y != 0u ? NO_CAP : 0.0;
}

float scale_at(int i) {
#ifdef SCALED
    return texelFetch(scales, knot_at[present(i) ? i : HERE]).x;
#else
    return 1.0;
#endif
}

// Any two axes across a tangent, and the tangent.
mat3 axes_along(vec3 tangent) {
    vec3 z = unit(tangent + vec3(0.0, 0.0, 1e-5));
    vec3 x = unit(cross(z, abs(z.x) < 0.9 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0)));
    return mat3(x, cross(z, x), z);
}

vec4 frame_along(vec3 tangent, vec3 lean) {
    mat3 axes = axes_along(tangent);
    vec3 side = without(lean, axes[2]);
    return from_axes(dot(side, side) > 1e-6 ? unit(side) : axes[0], axes[2]);
}

// A direction across the tangent with its angle doubled, which makes it the same as its opposite.
vec2 doubled(vec3 lean, mat3 axes) {
    vec2 across = (lean * axes).xy;
    return vec2(across.x * across.x - across.y * across.y, 2.0 * across.x * across.y);
}

// The ribbon's width at the middle of the link from i to i + 1: a mean of its own lean and its neighbours'.
// No sign is ever chosen, so nothing can flip. At the end of a helix or strand, the inside leads.
vec3 joint_lean(int i, vec3 tangent, vec3 bending) {
    mat3 axes = axes_along(tangent);
    vec2 regular = vec2(folds[i].x + folds[i].y, folds[i + 1].x + folds[i + 1].y);
    vec2 leads = regular * (1.0 - regular.yx);
    vec2 weights = 0.4 * (1.0 - leads.yx) + 2.5 * leads;
    int own = i - HERE + 2;
    vec2 mean = doubled(leans[own], axes)
        + weights.x * doubled(leans[own - 1], axes) + weights.y * doubled(leans[own + 1], axes);
    // Inside a helix the ribbon lies on its cylinder.
    float helical = folds[i - 1].x * folds[i].x * folds[i + 1].x * folds[i + 2].x;
    mean = mix(mean, 2.0 * doubled(unit(cross(tangent, bending)), axes), helical);
    float angle = 0.5 * atan(mean.y, mean.x + 1e-9);
    return cos(angle) * axes[0] + sin(angle) * axes[1];
}

// The Hermite curve from knot i to the next, at its middle. Both segments that meet there get the same.
void joint(int i, out vec3 point, out vec3 tangent, out vec3 lean) {
    vec3 from = spline_point(i), to = spline_point(i + 1);
    vec3 leaving = spline_tangent(i), arriving = spline_tangent(i + 1);
    point = 0.5 * (from + to) + 0.125 * (leaving - arriving);
    tangent = 1.5 * (to - from) - 0.25 * (leaving + arriving);
    lean = joint_lean(i, tangent, arriving - leaving);
}

// A section is the same after half a turn, so the ribbon takes the shorter twist, a quarter turn at most.
// Near that limit either way round would do, and moving atoms would flip it from one to the other. So
// there the twist is set apart (`middle_tangent.w`) and made where the section has narrowed to a circle.
void join_frames() {
    vec4 between = product(vec4(-start_frame.xyz, start_frame.w), end_frame);
    if (abs(between.z) > abs(between.w)) {
        end_frame = twisted(end_frame, 2.0 * QUARTER_TURN);
        between = product(vec4(-start_frame.xyz, start_frame.w), end_frame);
    }
    float twist = 2.0 * atan(between.z * sign(between.w), max(abs(between.w), 1e-9));
    float flatness = 1.0 - min(start_section.y / start_section.x, end_section.y / end_section.x);
    end.w = smoothstep(0.84, 1.0, abs(twist) / QUARTER_TURN) * smoothstep(0.0, 0.2, flatness);
    middle_tangent.w = end.w * twist;
    end_frame = twisted(end_frame, -middle_tangent.w);
    if (dot(start_frame, end_frame) < 0.0) end_frame = -end_frame;
}

void make_segment() {
    for (int i = 0; i < 4; i++) leans[i] = link_lean(HERE - 2 + i);
    vec3 start_lean, end_lean;
    joint(HERE - 1, start.xyz, start_tangent.xyz, start_lean);
    joint(HERE, end.xyz, end_tangent.xyz, end_lean);
    middle.xyz = spline_point(HERE);
    middle_tangent.xyz = spline_tangent(HERE);
    vec3 overhang = OVERHANG * unit(middle_tangent.xyz);
    if (!present(HERE - 1)) {
        start.xyz = middle.xyz - overhang;
        start_tangent.xyz = 2.0 * overhang;
        start_lean = end_lean;
    }
    if (!present(HERE + 1)) {
        end.xyz = middle.xyz + overhang;
        end_tangent.xyz = 2.0 * overhang;
        end_lean = start_lean;
    }
    if (!present(HERE - 1) || !present(HERE + 1)) middle_tangent.xyz = 4.0 * overhang;

    start_frame = frame_along(start_tangent.xyz, start_lean);
    end_frame = frame_along(end_tangent.xyz, end_lean);
    start_section = vec4(section(HERE, -1), cap(-1));
    end_section = vec4(section(HERE, 1), cap(1));
    start.w = 0.5 * (scale_at(HERE - 1) + scale_at(HERE));
    start_tangent.w = scale_at(HERE);
    middle.w = 0.5 * (scale_at(HERE) + scale_at(HERE + 1));
    end_tangent.w = folds[HERE].y;
    join_frames();
}

void make_stalk() {
    vec3 from = spline_point(HERE), to = slot_position(uint(job.z));
    start = vec4(from, 1.0);
    middle = vec4(0.5 * (from + to), 1.0);
    end = vec4(to, 0.0);
    start_tangent = vec4(to - from, 1.0);
    middle_tangent = end_tangent = vec4(to - from, 0.0);
    start_frame = end_frame = frame_along(to - from, spline_tangent(HERE));
    start_section = end_section = vec4(stalk_radius, stalk_radius, 0.0, 1.0);
}

void main() {
    read_chain(job.x);
    if (job.z < 0) make_segment(); else make_stalk();
}
