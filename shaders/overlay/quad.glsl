// The kinds of quad. Each is four texels: bounds; colour; kind, radius and blur; the bounds in its image.

const int BOX = 0;
const int STROKE = 1;
const int MASK = 2;
const int UPRIGHT_MASK = 3;
const int PICTURE = 4;

uniform vec2 size;
