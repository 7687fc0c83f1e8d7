//! Pictures and videos with no window. A [`Studio`] draws a presentation into pictures, and [`record`] puts those
//! into a file.

mod film;
mod output;
mod story;
mod studio;

pub(crate) use film::{Film, Take, record};
pub(crate) use output::{Output, VideoFormat, encode_png};
pub(crate) use story::Story;
pub(crate) use studio::Studio;
