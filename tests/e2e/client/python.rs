use std::process::Command;

use telegl_compare::Picture;
use telegl_tests::{Server, python, root, run};
use tempfile::TempDir;

/// A command for an example, in a folder with the stubs that its README generates.
fn example(name: &str, server: &Server) -> (Command, TempDir) {
    let folder = TempDir::new().unwrap();
    let mut protoc = python();
    protoc.current_dir(&folder).args(["-m", "grpc_tools.protoc", "--python_out=.", "--grpc_python_out=.", "-I"]);
    run(protoc.arg(root().join("proto")).args(["telegl/v1/render.proto", "telegl/v1/frames.proto"])).success();
    let mut command = python();
    command.current_dir(&folder).env("PYTHONPATH", folder.path()).env("no_grpc_proxy", "127.0.0.1");
    command.arg(root().join("examples/python").join(name)).arg(server.address());
    (command, folder)
}

#[test]
fn an_unconfigured_python_client_round_trips_4k_noise_exactly() {
    let server = Server::start(&[]);
    let (mut command, _folder) = example("round_trip.py", &server);
    assert_eq!(run(&mut command).success().stdout, "3840x2160 RGBA: all 33177600 bytes came back unchanged\n");
}

#[test]
fn python_draws_a_shaded_triangle_with_call_alone() {
    let server = Server::start(&[]);
    let (mut command, folder) = example("triangle.py", &server);
    run(&mut command).success();
    let picture = Picture::load(folder.path().join("triangle.png")).unwrap();
    let pixels = picture.to_rgba8();
    for (x, y) in [(256, 80), (70, 450), (440, 450), (256, 324)] {
        let [across, up] = [x as f32 + 0.5 - 256.0, 256.0 - y as f32 - 0.5].map(|at| at / 256.0 / 1.6);
        let blue = up + 0.5;
        let expected = [(1.0 - blue) / 2.0 - across, (1.0 - blue) / 2.0 + across, blue, 1.0];
        let pixel: [u8; 4] = pixels.as_chunks().0[y * 512 + x];
        let close = pixel.iter().zip(expected).all(|(&got, expected)| (f32::from(got) - 255.0 * expected).abs() < 1.5);
        assert!(close, "{pixel:?} at {x}, {y} is not {expected:?}");
    }
    assert_eq!(pixels[..4], [0, 0, 0, 255]);
}
