// Six vertices a quad, with no attributes. Places are pixels from the top left.
#include "overlay/quad.glsl"
#include "overlay/stroke.glsl"

uniform samplerBuffer quads;

flat out vec4 bounds;
flat out vec4 color;
flat out vec4 shape;
flat out vec4 source;

void main() {
    int first = 4 * (gl_VertexID / 6);
    bounds = texelFetch(quads, first);
    color = texelFetch(quads, first + 1);
    shape = texelFetch(quads, first + 2);
    source = texelFetch(quads, first + 3);

    int kind = int(shape.x);
    vec2 corner = quad_corner(gl_VertexID);
    float margin = kind == BOX || kind == PICTURE ? shape.z + 1.0 : 0.0;
    vec2 pixel = kind == STROKE ? stroke_corner(bounds, shape.y, corner)
                                : mix(bounds.xy - margin, bounds.zw + margin, corner);
    gl_Position = vec4((2.0 * pixel / size - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}
