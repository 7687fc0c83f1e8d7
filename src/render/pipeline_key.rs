//! Which pipeline draws a material.

use super::assets::DetailedVertex;
use crate::scene::{AlphaMode, Material};
use crate::slice::Vertex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ShaderKind {
    Colored,
    Textured,
    Masked,
    Blended,
}

/// Selects the pipeline that draws a material. Materials with equal keys share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PipelineKey {
    pub shader: ShaderKind,
    pub is_two_sided: bool,
}

impl PipelineKey {
    pub const COUNT: usize = 8;

    pub fn of(material: &Material) -> Self {
        let shader = match material.alpha {
            AlphaMode::Opaque if material.texture.is_none() => ShaderKind::Colored,
            AlphaMode::Opaque => ShaderKind::Textured,
            AlphaMode::Mask { .. } => ShaderKind::Masked,
            AlphaMode::Blend => ShaderKind::Blended,
        };
        Self { shader, is_two_sided: material.double_sided }
    }

    pub fn number(self) -> usize {
        self.shader as usize * 2 + usize::from(self.is_two_sided)
    }

    /// The set that holds only this key.
    pub fn set(self) -> PipelineSet {
        PipelineSet(1 << self.number())
    }

    pub fn is_detailed(self) -> bool {
        self.shader != ShaderKind::Colored
    }

    pub fn vertex_size(self) -> u32 {
        (if self.is_detailed() { size_of::<DetailedVertex>() } else { size_of::<Vertex>() }) as u32
    }
}

/// A set of [`PipelineKey`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct PipelineSet(u8);

impl PipelineSet {
    pub const ALL: Self = Self(u8::MAX);
    /// The pipelines that write depth, each as a set of one, cheapest first.
    pub const OPAQUE: [Self; 6] = [Self(1), Self(2), Self(4), Self(8), Self(16), Self(32)];
    pub const BLENDED: Self = Self(64 | 128);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<PipelineKey> for PipelineSet {
    fn from_iter<I: IntoIterator<Item = PipelineKey>>(keys: I) -> Self {
        Self(keys.into_iter().fold(0, |set, key| set | key.set().0))
    }
}
