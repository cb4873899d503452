// Enlarges a picture that was drawn at less than full detail. Its grid is keyed to the canvas.

uniform sampler2D picture;
uniform ivec2 output_corner;
uniform ivec2 picture_corner;
uniform float detail;

out vec4 result;

void main() {
    vec2 place = (gl_FragCoord.xy + vec2(output_corner)) * detail - 0.5;
    vec2 share = fract(place);
    ivec2 pixel = ivec2(floor(place)) - picture_corner;
    result = mix(
        mix(texelFetch(picture, pixel, 0), texelFetch(picture, pixel + ivec2(1, 0), 0), share.x),
        mix(texelFetch(picture, pixel + ivec2(0, 1), 0), texelFetch(picture, pixel + 1, 0), share.x),
        share.y);
}
