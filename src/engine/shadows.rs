//! Brings the light maps up to date for a view of `fine`. What casts a shadow is chosen here, with no regard to the mode.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::cull::MeshId;
use crate::error::Result;
use crate::geom::{Aabb, BoxTree};
use crate::render::{DrawList, Drawing, Drawn, LightGrid, Portion, Quality, Renderer, Shot, Tint};
use crate::scene::find_skies;
use crate::slice::ObjectId;
use crate::store::City;
use crate::tasks::{Background, Deadline};

/// All of a city but a dome of sky, which would put it in the shade.
struct Casters {
    objects: Vec<ObjectId>,
    tree: BoxTree,
    bounds: Aabb,
}

impl Casters {
    fn find(city: &City) -> Result<Self> {
        // A dome is stored in pieces, which have its name.
        let (names, mut named) = (city.names()?, BTreeMap::<&str, (Aabb, usize)>::new());
        for (object, name) in city.objects().iter().zip(&names).filter(|(object, _)| !object.is_ground()) {
            let (bounds, triangles) = named.entry(name).or_insert((Aabb::EMPTY, 0));
            (*bounds, *triangles) = (bounds.union(object.bounds), *triangles + object.triangles as usize);
        }
        let (keys, outlines): (Vec<&str>, Vec<(Aabb, usize)>) = named.into_iter().unzip();
        let skies: Vec<&str> = find_skies(&outlines).into_iter().map(|sky| keys[sky]).collect();
        let objects: Vec<ObjectId> = city.object_ids().filter(|it| !skies.contains(&&*names[it.index()])).collect();
        let boxes = objects.iter().map(|&object| city.object(object).bounds);
        Ok(Self { tree: BoxTree::new(boxes.clone()), bounds: boxes.collect(), objects })
    }
}

#[derive(Default)]
pub(super) struct Shadows {
    casters: Background<Casters>,
    list: DrawList,
    /// Whether the last frame lacked some of the city itself. Over a slow line that comes first.
    pub is_city_late: bool,
}

impl Shadows {
    /// Draws the tiles that `shot` lacks for the meshes of `receivers`. Those whose casters have not come by `deadline`
    /// count as missing, and leave their places unshaded.
    pub fn draw(
        &mut self,
        city: &Arc<City>,
        renderer: &mut Renderer,
        shot: &Shot,
        receivers: &DrawList,
        deadline: Deadline,
    ) -> Result<Drawn> {
        if shot.look.quality == Quality::Plain {
            return Ok(Drawn::default());
        }
        let shared = city.clone();
        self.casters.load(city.name(), deadline, move || Casters::find(&shared))?;
        let Some(casters) = self.casters.get() else {
            renderer.light_maps().light(&LightGrid::new(shot.look.sun, Aabb::EMPTY), shot, &[]);
            return Ok(Drawn { missing: 1, ..Drawn::default() });
        };
        let grid = LightGrid::new(shot.look.sun, casters.bounds);
        let tiles = grid.tiles_for(shot, &receivers.meshes().map(|mesh| mesh.bounds(city)).collect::<Vec<Aabb>>());
        let mut drawn = Drawn::default();
        for tile in renderer.light_maps().begin_view(grid, &tiles) {
            if (self.is_city_late && deadline != Deadline::Never) || drawn.missing > 0 {
                drawn.missing += 1;
                continue;
            }
            let culler = grid.culler(tile);
            self.list.clear();
            culler.boxes.cull(&casters.tree, |caster, _| {
                let mesh = MeshId::within(city, casters.objects[caster], tile.error());
                self.list.push(mesh, Portion::Kept(Tint(0)), None, Tint(0), 0.0);
            });
            let drawing = Drawing::of_tile(renderer, &grid, tile, deadline);
            drawn += drawing.culled_by(culler).finish(&mut self.list, None)?;
            if drawn.missing == 0 {
                renderer.light_maps().keep(tile);
            }
        }
        renderer.light_maps().light(&grid, shot, &tiles);
        Ok(drawn)
    }
}
