// A tile's picture, turned clockwise by quarters to fill the viewport.

uniform sampler2D image;
uniform int turns;

in vec2 uv;

out vec4 turned;

void main() {
    vec2 place = uv;
    for (int turn = 0; turn < turns; turn++) {
        place = vec2(1.0 - place.y, place.x);
    }
    turned = texture(image, place);
}
