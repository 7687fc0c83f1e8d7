//! A graphics device: its limits, waiting for it, and its failure.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Once, OnceLock};
use std::time::{Duration, Instant};

use super::Target;
use super::adapters::find_adapter;
use super::pipelines::{PassKind, Pipelines};
use crate::error::{Error, Result};

#[derive(Debug, thiserror::Error)]
#[error("the graphics device failed: {0}")]
struct Failed(String);

thread_local! {
    /// Whether this thread is in [`Gpu::guarded`].
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    static WAITED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// A device and its queue. Clones share them.
#[derive(Clone)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Why each better adapter is not used.
    pub(super) passed_over: Vec<String>,
    /// The first error that the device reported.
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// For drawing with no window.
    pub fn headless() -> Result<Self> {
        Ok(find_adapter(wgpu::InstanceDescriptor::new_without_display_handle_from_env, &|_| Ok(None))?.gpu)
    }

    /// Fails unless `adapter` gives a device that can compile the shaders.
    pub(super) fn new(adapter: wgpu::Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("slicewalk"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: wgpu::Limits::downlevel_webgl2_defaults().using_resolution(adapter.limits()),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(Error::new)?;

        let failure: Arc<OnceLock<String>> = Arc::default();
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => {
                    "it is out of memory; try a smaller --gpu-budget or --size, or --quality plain".to_owned()
                }
                error => error.to_string().split_whitespace().collect::<Vec<&str>>().join(" "),
            });
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("it was lost ({message})"));
        });
        let gpu = Self { adapter, device, queue, passed_over: Vec::new(), failure };
        Pipelines::new(&gpu, Target::FORMAT).sky(PassKind::Plain);
        gpu.check().map(|()| gpu)
    }

    /// The adapter's name and API, for people.
    pub fn name(&self) -> String {
        Self::name_of(&self.adapter)
    }

    pub(super) fn name_of(adapter: &wgpu::Adapter) -> String {
        let info = adapter.get_info();
        format!("{}, {:?}", info.name, info.backend)
    }

    /// What the user should know of the adapter.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let software =
            self.is_software().then(|| format!("drawing on the processor, with no graphics card ({})", self.name()));
        self.passed_over.iter().cloned().chain(software).map(|note| format!("note: {note}"))
    }

    pub fn is_opengl(&self) -> bool {
        self.adapter.get_info().backend == wgpu::Backend::Gl
    }

    pub(super) fn has_timestamps(&self) -> bool {
        // Before version 4.4, OpenGL waits for the frame to give its timestamps.
        let flags = self.adapter.get_downlevel_capabilities().flags;
        self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
            && flags.contains(wgpu::DownlevelFlags::NONBLOCKING_QUERY_RESOLVE)
    }

    /// Whether it draws on the processor.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The most pixels along either edge of a target.
    pub fn largest_size(&self) -> u32 {
        self.device.limits().max_texture_dimension_2d
    }

    /// Waits until everything submitted has been drawn.
    pub fn finish(&self) -> Result<()> {
        let start = Instant::now();
        // OpenGL gives up after two seconds, however long it is asked to wait.
        while !self.poll_as(wgpu::PollType::wait_indefinitely())? {}
        WAITED.set(WAITED.get() + start.elapsed());
        Ok(())
    }

    /// How long this thread has spent in [`finish`](Self::finish).
    pub fn waited() -> Duration {
        WAITED.get()
    }

    /// Takes in what the device has finished, without waiting.
    pub(super) fn poll(&self) -> Result<()> {
        self.poll_as(wgpu::PollType::Poll).map(drop)
    }

    /// False if the time ran out.
    fn poll_as(&self, how: wgpu::PollType) -> Result<bool> {
        match self.guarded(|| self.device.poll(how))? {
            Ok(_) => Ok(true),
            Err(wgpu::PollError::Timeout) => Ok(false),
            Err(cause) => Err(Error::new(Failed(cause.to_string()))),
        }
    }

    /// Runs `work`, unless the device has failed. wgpu and egui panic if it is lost meanwhile; that becomes the error.
    pub fn guarded<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        static QUIET: Once = Once::new();
        QUIET.call_once(|| {
            let usual = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                if !IS_GUARDED.get() {
                    usual(panic)
                }
            }));
        });
        self.check()?;
        let was_guarded = IS_GUARDED.replace(true);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        IS_GUARDED.set(was_guarded);
        self.check()?;
        outcome.map_err(|panic| Error::new(Failed(crate::tasks::text_of(&*panic).to_owned())))
    }

    /// Fails once the device has reported an error.
    pub fn check(&self) -> Result<()> {
        let Some(failure) = self.failure.get() else { return Ok(()) };
        // It is never destroyed, since that would wait for it, and wgpu panics if the wait fails.
        std::mem::forget(self.queue.clone());
        Err(Error::new(Failed(failure.clone())))
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// The resources are numbered in order.
    pub(super) fn bind<const N: usize>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: [wgpu::BindingResource<'_>; N],
    ) -> wgpu::BindGroup {
        let entries =
            resources.into_iter().zip(0..).map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource });
        let entries: Vec<wgpu::BindGroupEntry<'_>> = entries.collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub(super) fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }

    /// Waits for the work submitted, and hands `read` the first `len` bytes of `buffer`.
    pub(super) fn read<T>(&self, buffer: &wgpu::Buffer, len: u64, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        // If the mapping fails, so does `get_mapped_range`.
        buffer.map_async(wgpu::MapMode::Read, ..len, drop);
        self.finish()?;
        let bytes = buffer.get_mapped_range(..len).map_err(|cause| Error::new(Failed(cause.to_string())))?;
        let result = read(&bytes);
        drop(bytes);
        buffer.unmap();
        Ok(result)
    }
}
