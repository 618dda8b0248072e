//! The client's entry points that follow no pointer, as safe functions. They work in this thread's current context.

use telegl_client::gl::entry::functions;

macro_rules! safe_functions {
    ($(fn $function:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        #[allow(clippy::too_many_arguments, unused_unsafe)]
        #[inline]
        pub fn $function($($argument: $ty),*) $(-> $result)? {
            // SAFETY: no argument is an address. A sync object is a number in the guise of one.
            unsafe { functions::$function($($argument as _),*) as _ }
        }
    )*};
}

safe_functions! {
    fn bind_buffer(target: u32, buffer: u32);
    fn bind_framebuffer(target: u32, framebuffer: u32);
    fn bind_texture(target: u32, texture: u32);
    fn client_active_texture(unit: u32);
    fn client_wait_sync(sync: usize, flags: u32, nanoseconds: u64) -> u32;
    fn copy_tex_image_2d(target: u32, level: i32, format: u32, x: i32, y: i32, width: i32, height: i32, border: i32);
    fn delete_sync(sync: usize);
    fn disable_client_state(array: u32);
    fn draw_buffer(buffer: u32);
    fn enable_client_state(array: u32);
    fn fence_sync(condition: u32, flags: u32) -> usize;
    fn finish();
    fn flush();
    fn is_enabled(capability: u32) -> u8;
    fn is_texture(texture: u32) -> u8;
    fn pixel_storei(name: u32, value: i32);
    fn viewport(x: i32, y: i32, width: i32, height: i32);
}

/// The first value of a query that is no list.
pub fn integer(name: u32) -> i32 {
    let mut values = [0; 16];
    // SAFETY: no such query has more values than a matrix.
    unsafe { functions::get_integerv(name, values.as_mut_ptr()) };
    values[0]
}
