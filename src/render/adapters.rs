//! Finds the best graphics adapter that works.

use std::cmp::Reverse;

use wgpu::{Adapter, Backends, DeviceType, Instance, InstanceDescriptor, PowerPreference, Surface};

use super::Gpu;
use crate::error::{Error, Result};

const NO_ADAPTER: &str = "no graphics adapter was found. slicewalk needs Vulkan, Metal, DirectX 12 or OpenGL: install your \
    graphics card's driver or, with no card, a software one (on Debian and Ubuntu: `sudo apt install mesa-vulkan-drivers \
    libvulkan1`). These commands work without: bake, merge, generate, info, export, tour";

/// A device, with what it was found through.
pub(crate) struct Found {
    pub gpu: Gpu,
    pub instance: Instance,
    pub surface: Option<Surface<'static>>,
}

/// Makes a surface to present to, or none.
pub(crate) type SurfaceMaker<'a> = &'a dyn Fn(&Instance) -> Result<Option<Surface<'static>>>;

/// Any graphics card comes before any software adapter, and for each OpenGL comes last. It is started only if no card has
/// been found without it. An adapter that fails to start is passed over.
pub(crate) fn find_adapter(
    descriptor: impl Fn() -> InstanceDescriptor,
    make_surface: SurfaceMaker<'_>,
) -> Result<Found> {
    let (mut software, mut failures) = (Vec::<(Instance, Adapter)>::new(), Vec::<String>::new());
    let mut start = |instance: &Instance, adapter: Adapter| {
        let name = Gpu::name_of(&adapter);
        let found = make_surface(instance).and_then(|surface| {
            if surface.as_ref().is_some_and(|surface| !adapter.is_surface_supported(surface)) {
                return Err(Error::new("it cannot draw in the window"));
            }
            Ok(Found { gpu: Gpu::new(adapter)?, instance: instance.clone(), surface })
        });
        let mut found = found.map_err(|cause| failures.push(format!("{name} cannot be used: {cause}"))).ok()?;
        found.gpu.passed_over = failures.clone();
        Some(found)
    };
    for backends in
        [Backends::PRIMARY, Backends::GL].map(|it| it & descriptor().backends).into_iter().filter(|it| !it.is_empty())
    {
        let mut descriptor = InstanceDescriptor { backends, ..descriptor() };
        // The ranges of indirect draws have been checked, and checking them on the GPU would cost as much as encoding each.
        descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
        let instance = Instance::new(descriptor);
        let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
        adapters.sort_by_key(|adapter| Reverse(merit(adapter.get_info().device_type, PowerPreference::from_env())));
        for adapter in adapters {
            if adapter.get_info().device_type == DeviceType::Cpu {
                software.push((instance.clone(), adapter));
            } else if let Some(found) = start(&instance, adapter) {
                return Ok(found);
            }
        }
    }
    let found = software.into_iter().find_map(|(instance, adapter)| start(&instance, adapter));
    found.ok_or_else(|| Error::new(if failures.is_empty() { NO_ADAPTER.to_owned() } else { failures.join("; ") }))
}

fn merit(device: DeviceType, preference: Option<PowerPreference>) -> u8 {
    match device {
        DeviceType::IntegratedGpu if preference == Some(PowerPreference::LowPower) => 5,
        DeviceType::DiscreteGpu => 4,
        DeviceType::IntegratedGpu => 3,
        DeviceType::Other => 2,
        DeviceType::VirtualGpu => 1,
        DeviceType::Cpu => 0,
    }
}
