layout(location = 0) in vec4 position;
layout(location = 1) in vec4 color;
out vec4 shade;
out vec2 place;

void main() {
    shade = abs(color);
    place = position.xy;
    gl_Position = vec4(position.xyz + 0.1 * float(gl_InstanceID), 1.0);
    gl_PointSize = 3.0;
}
