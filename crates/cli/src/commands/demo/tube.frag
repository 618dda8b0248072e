#version 330 core

uniform sampler2DShadow shadows;

in float across;
in vec2 to_light;
in vec2 to_highlight;
in float bulge;
in vec3 surface_color;
in vec3 shadow_position;

out vec4 color;

void main() {
    float x = clamp(across, -0.97, 0.97);
    vec2 normal = vec2(x, sqrt(1.0 - x * x));
    float sun = max(dot(normal, to_light), 0.0) * mix(0.3, 1.0, texture(shadows, shadow_position));
    float gloss = pow(max(dot(normal, to_highlight), 0.0), 32.0);
    float fill = 0.02 + 0.42 * pow(normal.y, 4.0);
    // Fading the outermost pixel smooths the edges. On a software renderer, multisampling would halve the frame rate.
    float coverage = clamp((1.0 - abs(across)) / fwidth(across), 0.0, 1.0);
    color = vec4(sqrt(surface_color * (0.75 * sun + fill) + 0.6 * gloss * sun), coverage);
    // A faded pixel holds some of the background, so it gives way to a neighbour that is drawn later.
    gl_FragDepth = gl_FragCoord.z - bulge * (normal.y - 6.0 * (1.0 - coverage));
}
