//! Bounding volumes, as far as they are needed to tell which part of a coarse tile a finer one stands for.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DMat3, DVec3};

use super::schema::BoundingVolume;
use crate::import::json::Real;

/// Of the WGS 84 ellipsoid.
const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// A volume is grown by this share of its longest side, since a coarse surface strays from the fine one that it bounds.
const MARGIN: f64 = 0.01;

/// A box in the coordinates of a [`Frame`]. A sphere is taken for the cube round it.
#[derive(Clone, Copy)]
pub(super) struct Volume {
    frame: Frame,
    center: DVec3,
    half_size: DVec3,
}

/// Gives a point of the tileset three coordinates in metres.
#[derive(Clone, Copy)]
enum Frame {
    /// Along three axes, from an origin.
    Straight { origin: DVec3, axes: [DVec3; 3] },
    /// East and north of a longitude and a latitude in radians. The third coordinate is always zero, because a region's
    /// heights are often over the sea instead of the ellipsoid, or are simply made up.
    Geographic { longitude: f64, latitude: f64 },
}

impl Volume {
    /// For a tile that gives no volume.
    pub const EVERYWHERE: Self = Self {
        frame: Frame::Straight { origin: DVec3::ZERO, axes: DVec3::AXES },
        center: DVec3::ZERO,
        half_size: DVec3::splat(1e30),
    };

    /// `transform` is the tile's, which applies to all but a region.
    pub fn new(source: &BoundingVolume, transform: DAffine3) -> Option<Self> {
        fn numbers<const N: usize>(values: &[Real]) -> Option<[f64; N]> {
            values.try_into().ok().map(Real::array)
        }
        let straight = |center: &[f64], half_axes: DMat3| {
            let half_axes = [0, 1, 2].map(|axis| transform.matrix3 * half_axes.col(axis));
            let origin = transform.transform_point3(DVec3::from_slice(center));
            let frame = Frame::Straight { origin, axes: half_axes.map(DVec3::normalize_or_zero) };
            Self { frame, center: DVec3::ZERO, half_size: half_axes.map(DVec3::length).into() }
        };
        if let Some(values) = numbers::<12>(&source.oriented_box) {
            return Some(straight(&values, DMat3::from_cols_slice(&values[3..])));
        }
        if let Some([west, south, east, north, _, _]) = numbers(&source.region) {
            let width = if east < west { east - west + TAU } else { east - west };
            let latitude = south.midpoint(north);
            let size = DVec3::new(width * libm::cos(latitude), north - south, 0.0) * EQUATORIAL_RADIUS;
            return Some(Self {
                frame: Frame::Geographic { longitude: west + width / 2.0, latitude },
                center: DVec3::ZERO,
                half_size: size / 2.0,
            });
        }
        numbers::<4>(&source.sphere).map(|values| straight(&values, DMat3::IDENTITY * values[3]))
    }

    /// One of the parts that halving along the first `axes` axes gives. Bit n of `child` picks the upper half of axis n.
    pub fn child(mut self, child: u64, axes: usize) -> Self {
        for axis in 0..axes {
            self.half_size[axis] /= 2.0;
            self.center[axis] += self.half_size[axis] * if child >> axis & 1 == 1 { 1.0 } else { -1.0 };
        }
        self
    }

    pub fn contains(&self, point: DVec3) -> bool {
        let reach = self.half_size + 2.0 * MARGIN * self.half_size.max_element();
        (self.frame.coordinates(point) - self.center).abs().cmple(reach).all()
    }
}

impl Frame {
    fn coordinates(self, point: DVec3) -> DVec3 {
        match self {
            Self::Straight { origin, axes } => axes.map(|axis| axis.dot(point - origin)).into(),
            Self::Geographic { longitude, latitude } => {
                let east = (libm::atan2(point.y, point.x) - longitude + PI).rem_euclid(TAU) - PI;
                let north = libm::asin(up_at(point).z) - latitude;
                DVec3::new(east * libm::cos(latitude), north, 0.0) * EQUATORIAL_RADIUS
            }
        }
    }
}

/// Whether an Earth-centred `point` is near the Earth's surface.
pub(super) fn is_on_earth(point: DVec3) -> bool {
    (6.3e6..6.45e6).contains(&point.length())
}

/// The normal of the ellipsoid at an Earth-centred `point` near it.
pub(super) fn up_at(point: DVec3) -> DVec3 {
    point.with_z(point.z / (1.0 - ECCENTRICITY_SQUARED)).normalize_or(DVec3::Z)
}
