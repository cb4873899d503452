// Comparing a point with a depth map. Places in it are in texels, and depths in angstroms.

// The depth that a surface's plane gains with each texel, from its normal as the map sees it.
vec2 plane_slope(vec3 normal, float texel) {
    return normal.xy * texel * texel / max(-normal.z, 0.2);
}

// How far each of four gathered depths hides a point. `apart` leads to their two columns and two rows.
vec4 hidden_behind(vec4 depths, float depth, vec4 apart, vec2 slope, float ramp) {
    // Where the surface's own plane comes nearer the light it must not shade itself.
    vec4 own = depth + min(apart.xyyx * slope.x + apart.wwzz * slope.y, 0.0);
    return clamp((own - depths) / ramp, 0.0, 1.0);
}
