//! Joins the shards of a bake into the file that one plain bake would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store::{CellId, CityFile, CityWriter, Summary};

pub(crate) fn merge(parts: &[PathBuf], output: &Path) -> Result<()> {
    let shards = gather(parts, output)?;
    let first = &shards[0];
    let mut cells = first.tables.cells.clone();
    let mut writer = CityWriter::create(output)?;
    first.copy_scene(&mut writer)?;
    first.copy_air(&mut writer)?;
    for (tile, shard) in (0..cells.tile_count()).zip(shards.iter().cycle()) {
        writer.add_pvs_tile(&shard.encoded_pvs_tile(tile)?)?;
        cells.tile(tile).map(CellId).for_each(|id| cells.set_triangles(id, shard.tables.cells.get(id).triangles));
    }
    writer.finish(Summary { shard: None, ..first.tables.summary.clone() }, &cells)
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
