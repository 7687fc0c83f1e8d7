//! Materials and textures: the part of glTF's model that the viewer draws.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// An index into a scene's materials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct MaterialId(pub u32);

/// An index into a scene's textures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct TextureId(pub u32);

/// How a surface is drawn. Its colour is `base_color` × vertex colour × texture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Material {
    pub name: String,
    /// Linear RGB, and alpha.
    pub base_color: [f32; 4],
    pub texture: Option<TextureId>,
    pub alpha: AlphaMode,
    /// A single-sided face is invisible from behind, and hides nothing from there.
    pub double_sided: bool,
    pub unlit: bool,
}

impl Material {
    /// An opaque, lit, single-sided material of one linear RGB colour.
    pub fn plain(name: &str, [r, g, b]: [f32; 3]) -> Self {
        Self {
            name: name.to_owned(),
            base_color: [r, g, b, 1.0],
            texture: None,
            alpha: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
        }
    }

    /// Whether triangles of the two can share a draw.
    pub fn is_drawn_like(&self, other: &Self) -> bool {
        (self.texture, self.alpha, self.double_sided) == (other.texture, other.alpha, other.double_sided)
    }

    /// Whether it hides what is behind it. Blended and masked surfaces never occlude.
    pub fn is_opaque(&self) -> bool {
        self.alpha == AlphaMode::Opaque
    }

    /// Whether drawing it takes texture coordinates and alpha.
    pub fn needs_details(&self) -> bool {
        self.texture.is_some() || !self.is_opaque()
    }
}

/// What a material's alpha means.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AlphaMode {
    Opaque,
    /// Cut out where alpha is below `cutoff`.
    Mask {
        cutoff: f32,
    },
    Blend,
}

/// An sRGB image, kept in its PNG, JPEG or WebP encoding until it is drawn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Texture {
    pub encoded: Vec<u8>,
    /// The wrap mode along u and along v. As in glTF, v runs down from the image's top edge.
    pub wrap: [Wrap; 2],
    /// Magnify without interpolation, as palettes and pixel art need.
    pub nearest: bool,
}

/// What a texture shows outside 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

/// Decodes one sRGB channel; both ends are 0 to 1.
pub(crate) fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

/// Encodes one channel as sRGB; both ends are 0 to 1.
pub(crate) fn linear_to_srgb(value: f32) -> f32 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * libm::powf(value, 1.0 / 2.4) - 0.055 }
}
