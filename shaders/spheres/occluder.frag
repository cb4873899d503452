// The largest depth of a sphere within a cell that it covers wholly. A sphere is convex, also when a slab
// cuts it, so the rays through the cell's corners tell.

#include "include/early_depth.glsl"
#include "include/clipping.glsl"
#include "spheres/crossing.glsl"

uniform float fine_cell;

flat in vec4 sphere;

float depth_through(vec2 place) {
    Ray ray = ray_of(place);
    vec2 aside;
    vec2 crossings;
    // A little smaller, against rounding.
    bool is_met = crosses(ray, vec4(sphere.xyz, max(sphere.w - 0.002 + 1e-6 * sphere.z, 0.0)), aside, crossings);
    float depth = first_kept(ray, crossings.x - sphere.z);
    return is_met && depth < crossings.y - sphere.z ? depth : NOWHERE;
}

void main() {
    vec2 first = (gl_FragCoord.xy - 0.5) * fine_cell + 0.5;
    vec4 corners = vec4(first, first + fine_cell - 1.0);
    float lower = max(depth_through(corners.xy), depth_through(corners.zy));
    float upper = max(depth_through(corners.xw), depth_through(corners.zw));
    gl_FragDepth = min(max(lower, upper) * depth_range.y, 1.0);
}
