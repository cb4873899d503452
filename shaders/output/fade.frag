// A pane's picture, laid over what is there.

uniform sampler2D image;
uniform ivec2 corner;
uniform float opacity;

out vec4 faded;

void main() {
    faded = texelFetch(image, ivec2(gl_FragCoord.xy) - corner, 0) * opacity;
}
