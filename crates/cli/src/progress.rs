//! A progress bar for transfers that take long enough to wonder about.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use telegl_client::blocking::Context;

/// A transfer that ends sooner shows nothing.
const QUIET_TIME: Duration = Duration::from_millis(300);

/// Removes the bar when it is dropped.
pub struct Bar(ProgressBar);

/// Shows the context's next transfer on standard error, if that is a terminal.
pub fn follow(context: &mut Context, activity: &'static str) -> Bar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left");
    let bar = ProgressBar::hidden().with_style(style.expect("a valid template")).with_message(activity);
    let shown = bar.clone();
    context.on_progress(move |done, size| {
        if shown.is_hidden() && shown.elapsed() > QUIET_TIME {
            shown.set_draw_target(ProgressDrawTarget::stderr());
        }
        shown.set_length(size);
        shown.set_position(done);
    });
    Bar(bar)
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
