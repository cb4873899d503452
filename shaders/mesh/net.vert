#include "include/positions.glsl"

layout(location = 0) in vec3 vertex;
layout(location = 1) in vec4 outward;

out vec3 end_point;
out vec3 end_normal;

void main() {
    end_point = camera_point(vertex);
    end_normal = camera_direction(outward.xyz);
}
