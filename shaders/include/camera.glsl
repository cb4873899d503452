// Camera space is in angstroms: the eye at the origin, x and y along the tile, depth along -z.
// "The plane" is the one at depth 1. With ORTHOGRAPHIC, rays are parallel.

uniform vec2 ray_corner;
uniform vec2 ray_pitch;
uniform float pixel_stride;
uniform vec2 pixel_origin;
uniform vec4 window;        // the image's left, bottom, right and top on the plane
uniform vec2 window_scale;
uniform vec2 image_size;
uniform vec2 depth_range;   // and its reciprocal
uniform vec2 depth_floor;   // for EARLY_DEPTH: the depth at which it is tightest, and a margin for rounding

const float NEAR = 0.05;
const float NOWHERE = 1e15;
const vec4 OFF_SCREEN = vec4(0.0, 0.0, 2.0, 1.0);

// At depth d it passes (origin + d * slope, -d).
struct Ray {
    vec2 origin;
    vec2 slope;
};

// The place on the wall's canvas, in whole pixels, of a gl_FragCoord.xy. Key patterns to this.
vec2 canvas_pixel(vec2 fragment) {
    return fragment * pixel_stride + pixel_origin;
}

Ray ray_through(vec2 on_plane) {
#ifdef ORTHOGRAPHIC
    return Ray(on_plane, vec2(0.0));
#else
    return Ray(vec2(0.0), on_plane);
#endif
}

Ray ray_of(vec2 fragment) {
    return ray_through(ray_corner + canvas_pixel(fragment) * ray_pitch);
}

vec3 ray_point(Ray ray, float depth) {
    return vec3(ray.origin + depth * ray.slope, -depth);
}

// The step along a ray for one unit of depth.
vec3 ray_step(Ray ray) {
    return vec3(ray.slope, -1.0);
}

// How much larger than on the plane things are at a depth.
float spread(float depth) {
#ifdef ORTHOGRAPHIC
    return 1.0;
#else
    return depth;
#endif
}

vec3 towards_eye(vec3 point) {
#ifdef ORTHOGRAPHIC
    return vec3(0.0, 0.0, 1.0);
#else
    return -normalize(point);
#endif
}

// The angstroms that a pixel of the wall covers at a point.
float pixel_size(vec3 point) {
    return ray_pitch.y * spread(-point.z);
}

// gl_Position of a point. Only the near plane clips: `emit` writes the depth.
// With EARLY_DEPTH the rasteriser's depth is never more than that, so it can reject hidden fragments.
vec4 project(vec3 point) {
    float w = spread(-point.z);
    vec2 across = 2.0 * (point.xy - window.xy * w) * window_scale - w;
#if defined(EARLY_DEPTH) && defined(ORTHOGRAPHIC)
    return vec4(across, 2.0 * (-point.z - depth_floor.y) * depth_range.y - 1.0, 1.0);
#elif defined(EARLY_DEPTH)
    // A rasteriser interpolates 1 / depth. Depth is convex in that, so a tangent lies below it everywhere.
    float floor_by_w = (2.0 * depth_floor.x - depth_floor.y) * w - depth_floor.x * depth_floor.x;
    return vec4(across, 2.0 * floor_by_w * depth_range.y - w, w);
#elif defined(ORTHOGRAPHIC)
    return vec4(across, -2.0 * point.z * depth_range.y - 1.0, 1.0);
#else
    return vec4(across, 0.5 * w - 1.5 * NEAR, w);
#endif
}
