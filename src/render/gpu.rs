//! Finding a graphics adapter, and the one place that decides the device's limits.

use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};

#[derive(Debug, thiserror::Error)]
enum GpuError {
    #[error(
        "no graphics adapter was found. slicewalk needs Vulkan, Metal or DirectX 12: install your graphics card's \
         driver or, with no card, a software one (on Debian and Ubuntu: `sudo apt install mesa-vulkan-drivers \
         libvulkan1`). These commands work without: bake, merge, generate, info, export, tour"
    )]
    NoAdapter,
    #[error("the graphics adapter {0} cannot be used: {1}")]
    NoDevice(String, wgpu::RequestDeviceError),
    #[error("the graphics device failed: {0}")]
    Failed(String),
}

/// A device and its queue. Clones share them.
#[derive(Clone)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first error that the device reported.
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// For drawing with no window.
    pub fn headless() -> Result<Self> {
        Self::new(&Self::instance(wgpu::InstanceDescriptor::new_without_display_handle_from_env()), None)
    }

    /// An instance that does not check indirect draws on the GPU. Their ranges have been checked already, and doing so
    /// again would cost as much as encoding each draw.
    pub fn instance(mut descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
        descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
        wgpu::Instance::new(descriptor)
    }

    /// The fastest adapter of `instance` that can present to `surface`.
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter =
            pollster::block_on(instance.request_adapter(&options)).map_err(|_| Error::new(GpuError::NoAdapter))?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("slicewalk"),
            required_limits: wgpu::Limits::downlevel_defaults().using_resolution(adapter.limits()),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| Error::new(GpuError::NoDevice(adapter.get_info().name, cause)))?;

        let failure: Arc<OnceLock<String>> = Arc::default();
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => {
                    "it is out of memory; try a smaller --gpu-budget or --size, or --quality plain".to_owned()
                }
                error => error.to_string(),
            });
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("it was lost ({message})"));
        });
        Ok(Self { adapter, device, queue, failure })
    }

    /// The adapter's name and API, for people.
    pub fn name(&self) -> String {
        let info = self.adapter.get_info();
        format!("{}, {:?}", info.name, info.backend)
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
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        waited.map(drop).map_err(|cause| Error::new(GpuError::Failed(cause.to_string())))
    }

    /// Fails once the device has reported an error.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |failure| Err(Error::new(GpuError::Failed(failure.clone()))))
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
        let bytes = buffer.get_mapped_range(..len).map_err(|cause| Error::new(GpuError::Failed(cause.to_string())))?;
        let result = read(&bytes);
        drop(bytes);
        buffer.unmap();
        Ok(result)
    }
}
