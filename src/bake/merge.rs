//! Joins the shards of a bake into the file that one plain bake would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::tile::BakedTile;
use crate::error::{Error, Result};
use crate::store::{CellId, Cells, CityFile, CityWriter, Shard, Summary};

pub(crate) fn merge(parts: &[PathBuf], output: &Path) -> Result<()> {
    let shards = gather(parts, output)?;
    let tile_of = |tile: usize| {
        let shard = &shards[tile % shards.len()];
        let triangles = shard.tables.cells.tile(tile).map(|id| shard.tables.cells.get(CellId(id)).triangles).collect();
        Ok(BakedTile { triangles, encoded: shard.encoded_pvs_tile(tile)? })
    };
    assemble(&shards[0], None, output, tile_of).map(drop)
}

/// Writes a city, or a `shard` of one: the PVS from `tile_of`, and all else from `base`. Gives its cells.
pub(super) fn assemble(
    base: &CityFile,
    shard: Option<Shard>,
    output: &Path,
    tile_of: impl Fn(usize) -> Result<BakedTile>,
) -> Result<Cells> {
    let (mut writer, mut cells) = (CityWriter::create(output)?, base.tables.cells.clone());
    if shard.is_some_and(|shard| shard.number > 1) {
        writer.leave_out_scene();
    }
    base.copy_scene(&mut writer)?;
    base.copy_air(&mut writer)?;
    for tile in 0..cells.tile_count() {
        let BakedTile { triangles, encoded } = tile_of(tile)?;
        writer.add_pvs_tile(&encoded)?;
        cells.tile(tile).zip(triangles).for_each(|(id, triangles)| cells.set_triangles(CellId(id), triangles));
    }
    writer.finish(Summary { shard, ..base.tables.summary.clone() }, &cells).map(|()| cells)
}

/// Every shard of one bake, once, in order.
fn gather(parts: &[PathBuf], output: &Path) -> Result<Vec<CityFile>> {
    let mut shards: BTreeMap<u32, CityFile> = BTreeMap::new();
    let mut count: u32 = 1;
    for path in parts {
        let city = CityFile::open(path)?;
        let Some(shard) = city.tables.summary.shard.filter(|shard| (1..=shard.count).contains(&shard.number)) else {
            return Err(Error::file(path, "is a whole city, not a shard; `bake --shard I/N` writes shards"));
        };
        if let Some(other) = shards.values().next() {
            if shard.count != count {
                return Err(Error::file(
                    path,
                    format!("is one of {} shards, but {} is one of {count}", shard.count, other.name),
                ));
            }
            if city.tables.summary.fingerprint != other.tables.summary.fingerprint
                || city.tables.cells.all().len() != other.tables.cells.all().len()
            {
                let cause = format!(
                    "does not match {}: the model, the settings or the version of slicewalk differ",
                    other.name
                );
                return Err(Error::file(path, cause));
            }
        }
        count = shard.count;
        if let Some(twin) = shards.insert(shard.number, city) {
            return Err(Error::file(
                path,
                format!("repeats shard {}/{count}, which {} already is", shard.number, twin.name),
            ));
        }
    }
    let missing: Vec<String> = (1..=count)
        .filter(|number| !shards.contains_key(number))
        .take(20)
        .map(|number| format!("{number}/{count}"))
        .collect();
    if !missing.is_empty() {
        return Err(Error::file(output, format!("cannot be merged; missing shards: {}", missing.join(", "))));
    }
    Ok(shards.into_values().collect())
}
