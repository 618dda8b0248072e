#version 330 core

uniform mat4 to_clip;
uniform mat4 to_shadow;

out vec2 place;
out vec3 shadow_position;

void main() {
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 5.2 - 2.6;
    vec4 position = vec4(place, -1.1, 1.0);
    shadow_position = (to_shadow * position).xyz * 0.5 + 0.5;
    gl_Position = to_clip * position;
}
