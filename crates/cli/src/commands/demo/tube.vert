#version 330 core

// The tube is a ribbon that turns to face the eye and is lit as if it were round, which takes a sixth of the triangles.

uniform mat4 to_clip;
uniform mat4 to_shadow;
uniform vec3 eye;
uniform vec3 light;

layout(location = 0) in vec3 centre;
layout(location = 1) in vec3 along;
layout(location = 2) in float speed;
layout(location = 3) in float radius;

out float across;
// The parts of the ways to the light and to the highlight that lie across the ribbon and out of it.
out vec2 to_light;
out vec2 to_highlight;
// How much nearer a round tube's middle is than the ribbon, in window depth.
out float bulge;
out vec3 surface_color;
out vec3 shadow_position;

// In linear light, from slow to fast.
const vec3 COLORS[4] = vec3[](vec3(1.0, 0.62, 0.1), vec3(0.95, 0.1, 0.2), vec3(0.24, 0.09, 0.85), vec3(0.05, 0.6, 1.0));

void main() {
    vec3 to_eye = normalize(eye - centre);
    vec3 side = normalize(cross(along, to_eye));
    mat2x3 section = mat2x3(side, cross(side, along));
    across = float(gl_VertexID & 1) * 2.0 - 1.0;
    to_light = light * section;
    to_highlight = normalize(light + to_eye) * section;

    float place = clamp(speed * 3.9 - 0.6, 0.0, 2.999);
    surface_color = mix(COLORS[int(place)], COLORS[int(place) + 1], fract(place));
    vec3 position = centre + side * across * radius;
    // Looking from nearer the light keeps the ribbon from shadowing itself.
    shadow_position = (to_shadow * vec4(position + light * 0.06, 1.0)).xyz * 0.5 + 0.5;
    gl_Position = to_clip * vec4(position, 1.0);
    vec4 crest = to_clip * vec4(position + to_eye * radius, 1.0);
    bulge = (gl_Position.z / gl_Position.w - crest.z / crest.w) * 0.5;
}
