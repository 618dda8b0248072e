//! Shapes with physical materials and shadows. This is ordinary three-d, and knows nothing of the server.

use three_d::*;

pub const WIDTH: u32 = 640;
pub const HEIGHT: u32 = 480;

/// Draws the scene, and gives its RGBA rows from the top down.
pub fn scene(glow: context::Context) -> anyhow::Result<Vec<u8>> {
    let context = Context::from_gl_context(glow.into())?;
    let shape = |mesh: CpuMesh, transformation: Mat4, albedo: Srgba| {
        let material = CpuMaterial { albedo, roughness: 0.4, ..Default::default() };
        let mut shape = Gm::new(Mesh::new(&context, &mesh), PhysicalMaterial::new_opaque(&context, &material));
        shape.set_transformation(transformation);
        shape
    };
    let floor = Mat4::from_angle_x(degrees(-90.0)) * Mat4::from_scale(4.0);
    let at = |x, z| Mat4::from_translation(vec3(x, 1.0, z));
    let shapes = [
        shape(CpuMesh::square(), floor, Srgba::new_opaque(190, 190, 200)),
        shape(CpuMesh::sphere(32), at(1.4, 0.8), Srgba::new_opaque(230, 90, 40)),
        shape(CpuMesh::cube(), at(-1.3, -0.3) * Mat4::from_angle_y(degrees(30.0)), Srgba::new_opaque(50, 120, 220)),
    ];

    let ambient = AmbientLight::new(&context, 0.3, Srgba::WHITE);
    let mut sun = DirectionalLight::new(&context, 3.0, Srgba::WHITE, vec3(-0.7, -1.0, -0.4));
    sun.generate_shadow_map(1024, &shapes)?;
    let (viewport, eye, target) = (Viewport::new_at_origo(WIDTH, HEIGHT), vec3(1.0, 4.5, 8.0), vec3(0.0, 0.5, 0.0));
    let camera = Camera::new_perspective(viewport, eye, target, Vec3::unit_y(), degrees(40.0), 0.1, 50.0);

    let screen = RenderTarget::screen(&context, WIDTH, HEIGHT);
    screen.clear(ClearState::color_and_depth(0.08, 0.09, 0.13, 1.0, 1.0)).render(&camera, &shapes, &[&ambient, &sun]);
    Ok(screen.read_color::<[u8; 4]>().into_flattened())
}
