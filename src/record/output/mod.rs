//! Where a recording's frames go. What was at the destination stays whole until the last frame is written.

mod frames;
mod gif;
mod mp4;

use std::path::{Path, PathBuf};

use glam::UVec2;
use image::RgbaImage;
use serde::{Deserialize, Serialize};

pub(crate) use frames::encode_png;

use crate::error::{Error, InFile, Result};

#[derive(Debug, thiserror::Error)]
enum OutputError {
    #[error("name an .mp4 or .gif file, or a folder for PNG frames")]
    UnknownFormat,
    #[error(
        "MP4 needs the program ffmpeg, which was not found. Install it (on Debian and Ubuntu: `sudo apt install \
         ffmpeg`), or record to a .gif file or to a folder of PNG frames, which need nothing"
    )]
    NoFfmpeg,
    #[error("ffmpeg failed: {0}")]
    Ffmpeg(String),
    #[error("a GIF holds at most 50 frames a second and 65535 pixels along an edge")]
    PastGifLimits,
    #[error(transparent)]
    Gif(#[from] ::gif::EncodingError),
    #[error(transparent)]
    Png(#[from] image::ImageError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum VideoFormat {
    #[default]
    Mp4,
    Gif,
    /// A folder of numbered PNG files.
    Frames,
}

impl VideoFormat {
    /// The format that the path's extension names. A folder, or a name with no extension, means PNG frames.
    pub fn of(path: &Path) -> Option<Self> {
        let is_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) || path.is_dir();
        match path.extension().filter(|_| !is_folder).map(|extension| extension.to_ascii_lowercase()) {
            None => Some(Self::Frames),
            Some(extension) if extension == "mp4" => Some(Self::Mp4),
            Some(extension) if extension == "gif" => Some(Self::Gif),
            Some(_) => None,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Mp4 => "mp4",
            Self::Gif => "gif",
            Self::Frames => "",
        }
    }
}

/// Writes one format. Dropping it leaves the destination alone.
trait VideoEncoder {
    fn add(&mut self, picture: &RgbaImage) -> Result<(), OutputError>;
    fn finish(self: Box<Self>, destination: &Path) -> Result<()>;
}

/// A recording that is being written.
pub(crate) struct Output {
    destination: PathBuf,
    encoder: Box<dyn VideoEncoder>,
}

impl Output {
    /// Fails at once if the destination cannot be written, or its format needs something that is missing.
    pub fn create(destination: &Path, size: UVec2, fps: u32) -> Result<Self> {
        let encoder: Box<dyn VideoEncoder> = match VideoFormat::of(destination) {
            Some(VideoFormat::Mp4) => Box::new(mp4::Mp4::create(destination, size, fps)?),
            Some(VideoFormat::Gif) => Box::new(gif::Gif::create(destination, size, fps)?),
            Some(VideoFormat::Frames) => Box::new(frames::Frames::create(destination).in_file(destination)?),
            None => return Err(Error::file(destination, OutputError::UnknownFormat)),
        };
        Ok(Self { destination: destination.to_owned(), encoder })
    }

    pub(super) fn add(&mut self, picture: &RgbaImage) -> Result<()> {
        self.encoder.add(picture).in_file(&self.destination)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.encoder.finish(&self.destination)
    }
}
