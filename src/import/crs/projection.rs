//! Turns degrees into metres on a local plane.

use glam::{DVec2, DVec3};

use crate::import::median::median as middle;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// Whether this can be a longitude and a latitude.
pub(crate) fn is_lon_lat(point: DVec2) -> bool {
    point.x.abs() <= 360.0 && point.y.abs() <= 90.0
}

pub(crate) fn web_mercator_to_lon_lat(point: DVec2) -> DVec2 {
    let radians = point / EQUATORIAL_RADIUS;
    DVec2::new(radians.x.to_degrees(), libm::atan(libm::sinh(radians.y)).to_degrees())
}

/// The median along each axis, which outliers do not move. Zero for no points.
pub(crate) fn median(points: impl Iterator<Item = DVec2>) -> DVec2 {
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.map(|point| (point.x, point.y)).unzip();
    DVec2::new(middle(xs), middle(ys))
}

/// The plane that touches the WGS 84 ellipsoid at one place. Lengths 50 km from it are true to 3 parts in 100,000.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    center: DVec3,
    east: DVec3,
    north: DVec3,
}

impl Projection {
    pub fn at(lon_lat: DVec2) -> Self {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = sines(lon_lat);
        Self {
            center: earth_centred(lon_lat),
            east: DVec3::new(-sin_lon, cos_lon, 0.0),
            north: DVec3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        }
    }

    /// Metres east and north. Not finite for the far side of the Earth.
    pub fn project(&self, lon_lat: DVec2) -> DVec2 {
        let offset = earth_centred(lon_lat) - self.center;
        if offset.length() > EQUATORIAL_RADIUS {
            return DVec2::NAN;
        }
        DVec2::new(offset.dot(self.east), offset.dot(self.north))
    }
}

fn sines(lon_lat: DVec2) -> ((f64, f64), (f64, f64)) {
    (libm::sincos(lon_lat.x.to_radians()), libm::sincos(lon_lat.y.to_radians()))
}

fn earth_centred(lon_lat: DVec2) -> DVec3 {
    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = sines(lon_lat);
    let radius = EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    radius * DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, (1.0 - ECCENTRICITY_SQUARED) * sin_lat)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hundredth_of_a_degree_at_45_north_has_its_tabulated_length() {
        let projection = Projection::at(DVec2::new(179.995, 45.0));
        assert!((projection.project(DVec2::new(-179.995, 45.0)).x - 788.47).abs() < 0.01);
        assert!((projection.project(DVec2::new(179.995, 45.01)).y - 1111.32).abs() < 0.01);
    }
}
