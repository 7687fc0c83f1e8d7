//! How much time a bake gives to each view cell. Any choice is safe; a coarser one keeps more triangles.

use crate::store::{BakeSettings, City, Fineness, ViewCell};

/// A region has more square metres of streets and land than this, and fewer triangles than this on each. A coarse bake
/// saves time and keeps more, so only the longest bakes are worth it.
const REGION_AREA: f32 = 2e7;
const REGION_TRIANGLES: f32 = 2.0;

impl Fineness {
    pub(crate) fn of(city: &City) -> Self {
        let own = city.objects().iter().filter(|object| !object.is_added_ground());
        Self::choose(&city.summary().settings, own.map(|object| object.triangles as usize).sum(), city.cells().all())
    }

    /// What the settings ask for. If they do not say, a region is baked coarsely: it has much land and little on it.
    fn choose(settings: &BakeSettings, triangles: usize, cells: &[ViewCell]) -> Self {
        let area = cells.iter().filter(|cell| cell.is_walkable()).count() as f32 * settings.cell * settings.cell;
        let is_region = area > REGION_AREA && (triangles as f32) < REGION_TRIANGLES * area;
        settings.fineness.unwrap_or(if is_region { Self::Coarse } else { Self::Normal })
    }

    /// For [`Beams::new`](super::Beams::new). More beams are the only way to hide anything behind a distant house.
    pub(super) fn ring_ends(self) -> &'static [f32] {
        if self == Self::Fine { &[1.0, 2.0, 4.0, 8.0, 16.0, 32.0] } else { &[1.0, 2.0, 4.0, 16.0, 32.0] }
    }

    /// An object that is this many times further away than it is large is *distant*, and is asked about as a whole.
    pub(super) fn distant(self) -> f32 {
        if self == Self::Coarse { 10.0 } else { f32::INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    #[test]
    fn only_a_wide_and_sparse_region_is_baked_coarsely_unless_asked() {
        let (usual, cells) = (BakeSettings::default(), vec![ViewCell::zeroed(); 250_000]);
        let choose = |settings: &BakeSettings, each: usize, count: usize| {
            Fineness::choose(settings, each * count, &cells[..count])
        };
        assert_eq!(choose(&usual, 80, 250_000), Fineness::Coarse);
        assert_eq!(
            [choose(&usual, 500, 250_000), choose(&usual, 80, 100_000), choose(&usual, 0, 0)],
            [Fineness::Normal; 3]
        );
        assert_eq!(choose(&BakeSettings { cell: 1.0, ..usual.clone() }, 80, 250_000), Fineness::Normal);
        assert_eq!(choose(&BakeSettings { fineness: Some(Fineness::Fine), ..usual }, 80, 250_000), Fineness::Fine);
    }
}
