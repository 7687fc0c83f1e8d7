//! Times passes on the GPU's own clock, and reads the times in a later frame. So nothing waits, and no time includes the
//! wait for the display.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::Gpu;
use crate::error::Result;

/// A frame with more timed passes than this has no times.
const MOST_PASSES: usize = 64;
/// While the times of so many frames are on their way, a frame has none.
const MOST_FRAMES: usize = 4;

/// The caller's name for what is timed.
pub(crate) type Label = u32;

/// One frame's timestamps: two for each pass.
struct FrameTimes {
    set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
    labels: Vec<Label>,
    is_mapped: Arc<AtomicBool>,
}

impl FrameTimes {
    fn new(gpu: &Gpu) -> Self {
        use wgpu::BufferUsages as Usage;
        let count = 2 * MOST_PASSES as u32;
        let descriptor = wgpu::QuerySetDescriptor { label: Some("times"), ty: wgpu::QueryType::Timestamp, count };
        let bytes = u64::from(count * wgpu::QUERY_SIZE);
        Self {
            set: gpu.device.create_query_set(&descriptor),
            resolved: gpu.buffer("times", bytes, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            readable: gpu.buffer("times read-back", bytes, Usage::MAP_READ | Usage::COPY_DST),
            labels: Vec::new(),
            is_mapped: Arc::default(),
        }
    }
}

/// Where a pass writes its beginning, and the next its end.
#[derive(Clone)]
pub(super) struct Stamps {
    set: wgpu::QuerySet,
    first: u32,
}

impl Stamps {
    pub fn writes(&self, begins: bool, ends: bool) -> wgpu::RenderPassTimestampWrites<'_> {
        wgpu::RenderPassTimestampWrites {
            query_set: &self.set,
            beginning_of_pass_write_index: begins.then_some(self.first),
            end_of_pass_write_index: ends.then_some(self.first + 1),
        }
    }
}

#[derive(Default)]
pub(crate) struct Timer {
    /// What the next passes count toward. With none they are not timed.
    pub label: Option<Label>,
    current: Option<FrameTimes>,
    /// The oldest first.
    under_way: Vec<FrameTimes>,
    spare: Vec<FrameTimes>,
    /// Each pass of the last frame whose times have come.
    latest: Vec<(Label, Duration)>,
}

impl Timer {
    /// The sum of the passes that had `label`, in the last frame whose times have come.
    pub fn latest(&self, label: Label) -> Option<Duration> {
        self.latest.iter().filter(|it| it.0 == label).map(|it| it.1).reduce(Duration::saturating_add)
    }

    pub(super) fn next_pass(&mut self, gpu: &Gpu) -> Option<Stamps> {
        let label = self.label.filter(|_| gpu.has_timestamps() && self.under_way.len() < MOST_FRAMES)?;
        let frame = self.current.get_or_insert_with(|| self.spare.pop().unwrap_or_else(|| FrameTimes::new(gpu)));
        frame.labels.push(label);
        let first = 2 * (frame.labels.len() as u32 - 1);
        (frame.labels.len() <= MOST_PASSES).then(|| Stamps { set: frame.set.clone(), first })
    }

    /// Takes in the times that have come.
    pub fn begin_frame(&mut self, gpu: &Gpu) -> Result<()> {
        if !self.under_way.is_empty() {
            gpu.poll()?;
        }
        while self.under_way.first().is_some_and(|frame| frame.is_mapped.swap(false, Ordering::Acquire)) {
            let (mut frame, period) = (self.under_way.remove(0), f64::from(gpu.queue.get_timestamp_period()));
            if let Ok(bytes) = frame.readable.get_mapped_range(..) {
                let ticks = bytes.as_chunks::<16>().0.iter().map(|pair| bytemuck::pod_read_unaligned::<[u64; 2]>(pair));
                let times = ticks
                    .map(|[first, last]| Duration::from_nanos((last.saturating_sub(first) as f64 * period) as u64));
                self.latest = frame.labels.iter().copied().zip(times).collect();
            }
            frame.readable.unmap();
            frame.labels.clear();
            self.spare.push(frame);
        }
        Ok(())
    }

    /// Asks for this frame's times.
    pub fn end_frame(&mut self, gpu: &Gpu) {
        let Some(frame) = self.current.take().filter(|frame| frame.labels.len() <= MOST_PASSES) else { return };
        let (mut encoder, count) = (gpu.encoder("times"), 2 * frame.labels.len() as u32);
        encoder.resolve_query_set(&frame.set, 0..count, &frame.resolved, 0);
        encoder.copy_buffer_to_buffer(&frame.resolved, 0, &frame.readable, 0, u64::from(count * wgpu::QUERY_SIZE));
        gpu.queue.submit([encoder.finish()]);
        let is_mapped = frame.is_mapped.clone();
        frame.readable.map_async(wgpu::MapMode::Read, .., move |it| is_mapped.store(it.is_ok(), Ordering::Release));
        self.under_way.push(frame);
    }
}
