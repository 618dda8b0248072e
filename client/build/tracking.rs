//! What a regular command tells the client about the state that decides how much of a caller's memory it may touch.

use telegl_registry::Command;

/// The statements that run before a command is sent.
pub fn statements(command: &Command) -> String {
    let or = |name, absent| if command.parameters.iter().any(|it| it.name == name) { name } else { absent };
    let sides = format!("[width, {}, {}]", or("height", "1"), or("depth", "1"));
    let extent = format!("Extent::texture({sides}, {}, internalformat)", or("border", "0"));
    let define = format!("self.note_texture_image(target, level, {extent});");
    let skip_oversized = format!("let pixels = pixels.unless(self.exceeds_texture_size({sides}));");
    let statement = match command.short_name() {
        "TexImage1D" | "TexImage2D" | "TexImage3D" => &(define + &skip_oversized),
        "TexSubImage1D" | "TexSubImage2D" | "TexSubImage3D" => &skip_oversized,
        "CopyTexImage1D" | "CopyTexImage2D" => &define,
        "CompressedTexImage1D" | "CompressedTexImage2D" | "CompressedTexImage3D" => &define,
        "TexStorage1D" | "TexStorage2D" | "TexStorage3D" => {
            &format!("self.note_texture_storage(target, levels, {extent});")
        }
        "RenderbufferStorage" | "RenderbufferStorageMultisample" => &format!("self.note_renderbuffer({extent});"),
        "EGLImageTargetTexture2DOES" => "self.note_egl_image(target, image);",
        "GenerateMipmap" => "self.note_mipmap_generation();",
        name if name.starts_with("TexParameter") => "if pname == gl::GENERATE_MIPMAP { self.note_mipmap_generation() }",
        "PixelMapfv" | "PixelMapuiv" | "PixelMapusv" => "self.note_map(map, [mapsize, 1]);",
        "Map1f" | "Map1d" => "self.note_map(target, [order, 1]);",
        "Map2f" | "Map2d" => "self.note_map(target, [uorder, vorder]);",
        "ActiveTexture" => "self.note_active_texture(texture);",
        "BindTexture" => "self.note_texture_binding(target, texture);",
        "DeleteTextures" => "self.note_deleted_textures(textures);",
        "UseProgram" => "self.note_program(program);",
        "LinkProgram" => "self.note_link(program);",
        "BeginTransformFeedback" | "ResumeTransformFeedback" => "self.note_capture(true);",
        "EndTransformFeedback" | "PauseTransformFeedback" => "self.note_capture(false);",
        "Enablei" => "self.note_indexed_enable(target);",
        "PolygonMode" => "self.group.may_use_edge_flags |= mode != gl::FILL;",
        "PopAttrib" => "self.note_pop_attrib();",
        _ => "",
    };
    statement.into()
}
