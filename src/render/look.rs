//! How a picture is lit and finished.

use std::str::FromStr;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

/// Linear colours of sunlight: at the horizon, and from `HIGH` on, which is the sine of an elevation.
const LOW_SUNLIGHT: Vec3 = Vec3::new(0.95, 0.55, 0.27);
const SUNLIGHT: Vec3 = Vec3::new(0.80, 0.72, 0.58);
const HIGH: f32 = 0.5;

/// How much work goes into a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quality {
    /// No shadows, and jagged edges
    #[default]
    Plain,
    /// Sun shadows, darker streets and corners, and smooth edges
    Fine,
}

impl Quality {
    /// Where in a pixel the rasterizer looks, from its centre, with y down. Vulkan, Metal and Direct3D agree on these.
    pub const fn samples(self) -> &'static [Vec2] {
        const FOUR: [Vec2; 4] =
            [Vec2::new(-0.125, -0.375), Vec2::new(0.375, -0.125), Vec2::new(-0.375, 0.125), Vec2::new(0.125, 0.375)];
        match self {
            Self::Plain => &[Vec2::ZERO],
            Self::Fine => &FOUR,
        }
    }
}

/// The direction to the sun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sun(Vec3);

impl Default for Sun {
    fn default() -> Self {
        Self(Vec3::new(0.5265, 0.7372, 0.4235))
    }
}

impl Sun {
    /// In degrees. Azimuth 0 is toward −z, and 90 toward +x.
    pub fn new(azimuth: f32, elevation: f32) -> Self {
        let [heading, rise] = [azimuth, elevation].map(|degrees| Vec2::from_angle(degrees.to_radians()));
        // Even in the zenith it leans a little, so that it keeps its azimuth.
        let run = rise.x.max(1e-6);
        Self(Vec3::new(heading.y * run, rise.y, -heading.x * run))
    }

    /// As [`new`](Self::new) takes them, with the azimuth from 0 to 360.
    pub fn angles(self) -> [f32; 2] {
        [self.0.x.atan2(-self.0.z).to_degrees().rem_euclid(360.0), self.0.y.atan2(self.0.xz().length()).to_degrees()]
    }

    pub(super) fn direction(self) -> Vec3 {
        self.0
    }

    pub(super) fn color(self) -> Vec3 {
        LOW_SUNLIGHT.lerp(SUNLIGHT, (self.0.y / HIGH).min(1.0))
    }

    /// The direction of a weak, level light from the side. It tells apart walls that the sun does not reach.
    pub(super) fn to_fill(self) -> Vec3 {
        let turn = Vec2::from_angle(Self::default().0.xz().angle_to(self.0.xz()));
        turn.rotate(Vec2::new(-0.8, 0.6)).extend(0.0).xzy()
    }
}

impl FromStr for Sun {
    type Err = &'static str;

    /// Reads `AZIMUTH,ELEVATION`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let degrees = |text: &str| text.trim().parse::<f32>().ok().filter(|degrees| degrees.is_finite());
        match text.split_once(',').and_then(|(azimuth, elevation)| degrees(azimuth).zip(degrees(elevation))) {
            Some((azimuth, elevation @ 0.0..=90.0)) => Ok(Self::new(azimuth.rem_euclid(360.0), elevation)),
            Some(_) => Err("the elevation must be from 0 (the horizon) to 90 (overhead)"),
            None => Err("expected two angles in degrees, as in 240,25"),
        }
    }
}

/// Which textures are taken for photographs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Photographs {
    /// Those that do not repeat, and would cover 30 m² or more
    #[default]
    Detect,
    All,
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub quality: Quality,
    pub sun: Sun,
    pub photographs: Photographs,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sun_goes_from_north_through_east_and_keeps_its_angles() {
        for (text, direction) in [("0,0", Vec3::NEG_Z), ("90, 0", Vec3::X), ("-90,0", Vec3::NEG_X), ("7,90", Vec3::Y)] {
            assert!(text.parse::<Sun>().unwrap().direction().abs_diff_eq(direction, 1e-5), "{text}");
        }
        for angles in [[0.0, 0.0], [250.0, 12.0], [33.0, 90.0]] {
            assert!(Vec2::from(Sun::new(angles[0], angles[1]).angles()).abs_diff_eq(angles.into(), 1e-3));
        }
        for text in ["", "12", "1,2,3", "nan,4", "10,-1", "10,91", "east,up"] {
            assert!(text.parse::<Sun>().is_err(), "{text}");
        }
    }
}
