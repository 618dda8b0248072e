in vec4 shade;
in vec2 place;
layout(location = 0) out vec4 result;
layout(location = 1) out vec4 second;

uniform sampler2D image;
layout(std140) uniform Block {
    vec4 tint;
    mat2 turn;
};

void main() {
    result = 0.5 * (shade + texture(image, place));
    second = tint + vec4(turn[0], turn[1]);
}
