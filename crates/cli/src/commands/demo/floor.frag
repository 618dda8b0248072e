#version 330 core

uniform vec3 background;
uniform sampler2DShadow shadows;

in vec2 place;
in vec3 shadow_position;

out vec4 color;

void main() {
    vec2 cell = place * 4.0;
    vec2 to_line = abs(fract(cell - 0.5) - 0.5) / fwidth(cell);
    float grid = 1.0 - min(min(to_line.x, to_line.y), 1.0);
    float pool = 1.0 - smoothstep(0.3, 2.6, length(place));
    float sun = mix(0.3, 1.0, texture(shadows, shadow_position));
    color = vec4(background + vec3(0.13, 0.14, 0.22) * pool * (sun + 0.45 * grid), 1.0);
}
