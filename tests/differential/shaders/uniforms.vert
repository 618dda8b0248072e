layout(location = 0) in vec4 position;
in vec4 color;
layout(location = 2) in ivec4 whole;
out vec4 shade;
out vec2 place;

uniform float u1f[2];
uniform vec2 u2f[2];
uniform vec3 u3f[2];
uniform vec4 u4f[2];
uniform int u1i;
uniform ivec2 u2i;
uniform ivec3 u3i;
uniform ivec4 u4i[2];
uniform uint u1ui;
uniform uvec2 u2ui;
uniform uvec3 u3ui;
uniform uvec4 u4ui[2];
uniform mat2 uMatrix2f[2];
uniform mat3 uMatrix3f;
uniform mat4 uMatrix4f;
uniform mat2x3 uMatrix2x3f;
uniform mat3x2 uMatrix3x2f;
uniform mat2x4 uMatrix2x4f;
uniform mat4x2 uMatrix4x2f;
uniform mat3x4 uMatrix3x4f;
uniform mat4x3 uMatrix4x3f;

void main() {
    vec4 floats = vec4(u1f[1], u2f[1].y, u3f[1].z, 0.0) + u4f[1];
    ivec4 ints = ivec4(u1i, u2i.y, u3i.z, 0) + u4i[1] + ivec4(uvec4(u1ui, u2ui.y, u3ui.z, 0u) + u4ui[1]);
    vec4 squares = vec4(uMatrix2f[1][0], uMatrix3f[2][1], uMatrix4f[3][2]);
    vec4 others = vec4(uMatrix2x3f[1][2], uMatrix3x2f[2][1], uMatrix2x4f[1][3], uMatrix4x2f[3][1]);
    others.xy += vec2(uMatrix3x4f[2][3], uMatrix4x3f[3][2]);
    shade = fract(color + floats + squares + others + 0.1 * vec4(ints + (whole & 3)));
    place = position.xy;
    gl_Position = vec4(position.xyz, 1.0);
    gl_PointSize = 2.0;
}
