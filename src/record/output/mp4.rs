//! H.264 in MP4, by piping raw frames to ffmpeg.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use glam::UVec2;
use image::RgbaImage;

use super::{OutputError, VideoEncoder};
use crate::atomic::AtomicFile;
use crate::error::{InFile, Result};

/// Players want even edges, 4:2:0 chroma and BT.709 colours. From 7.1 on, ffmpeg takes those tags from the frames.
const ENCODING: &str = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p,\
    setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv \
    -c:v libx264 -preset fast -crf 19 -colorspace bt709 -color_primaries bt709 -color_trc bt709 \
    -movflags +faststart -f mp4 -y";

/// An MP4 file being written. Fields drop in order, so ffmpeg has ended before its temporary file is removed.
pub(super) struct Mp4 {
    ffmpeg: Ffmpeg,
    file: AtomicFile,
}

struct Ffmpeg {
    child: Child,
    /// ffmpeg's standard error. It goes to a file, since a full pipe would stall ffmpeg.
    log: File,
}

impl Mp4 {
    pub fn create(destination: &Path, size: UVec2, fps: u32) -> Result<Self> {
        let file = AtomicFile::create(destination)?;
        Ok(Self { ffmpeg: Ffmpeg::start(file.temporary_path(), size, fps).in_file(destination)?, file })
    }
}

impl Ffmpeg {
    fn start(output: &Path, size: UVec2, fps: u32) -> Result<Self, OutputError> {
        // With the protocol spelt out, no folder's name can be taken for an option or for another protocol.
        let mut url = OsString::from("file:");
        url.push(output);
        let log = tempfile::tempfile()?;
        let input =
            format!("-f rawvideo -pixel_format rgba -video_size {}x{} -framerate {fps} -i pipe:0", size.x, size.y);
        let spawned = Command::new("ffmpeg")
            .args(["-loglevel", "error", "-xerror"])
            .args(input.split_whitespace().chain(ENCODING.split_whitespace()))
            .arg(url)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(log.try_clone()?)
            .spawn();
        match spawned {
            Ok(child) => Ok(Self { child, log }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Err(OutputError::NoFfmpeg),
            Err(error) => Err(OutputError::Ffmpeg(error.to_string())),
        }
    }

    /// Ends the input, and waits for the rest to be written.
    fn close(&mut self) -> Result<(), OutputError> {
        let status = self.child.wait()?;
        if status.success() {
            return Ok(());
        }
        let mut log = Vec::new();
        self.log.rewind()?;
        (&self.log).take(2000).read_to_end(&mut log)?;
        Err(OutputError::Ffmpeg(format!("{} ({status})", String::from_utf8_lossy(&log).trim())))
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

impl VideoEncoder for Mp4 {
    fn add(&mut self, picture: &RgbaImage) -> Result<(), OutputError> {
        match self.ffmpeg.child.stdin.as_mut().map(|input| input.write_all(picture)) {
            Some(Ok(())) => Ok(()),
            _ => self.ffmpeg.close().and(Err(OutputError::Ffmpeg("it stopped reading frames".to_owned()))),
        }
    }

    fn finish(mut self: Box<Self>, destination: &Path) -> Result<()> {
        self.ffmpeg.close().in_file(destination)?;
        self.file.commit()
    }
}
