//! Downloads as they are published: archives, folders, and formats that are only recognised.

use std::fs;

use slicewalk::{ImportOptions, import};

use crate::blocks::{json_of, slicewalk, town};
use crate::needs::{Need, data, trials};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        a_folder_is_baked_once_and_again_when_a_file_in_it_changes,
        a_zipped_shapefile_has_all_its_footprints: [Need::Data],
        real_files_of_formats_that_are_not_read_are_named: [Need::Data],
    ]
}

fn a_folder_is_baked_once_and_again_when_a_file_in_it_changes() {
    let town = town();
    let models = town.path().join("models");
    fs::create_dir(&models).unwrap();
    fs::rename(town.path().join("town.obj"), models.join("town.obj")).unwrap();
    let export = |output: &str| {
        let arguments = ["export", "models", "--up", "y", "--eye", "1,1.7,45", "-o", output];
        let output = slicewalk(town.path()).args(arguments).output().unwrap();
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    };
    let bakes = || Some(export("kept.glb")).filter(|run| run.0).unwrap().1.contains("Slicing objects");
    assert_eq!([bakes(), bakes()], [true, false]);
    fs::write(models.join("notes.txt"), "no model").unwrap();
    assert!(!bakes());
    fs::write(models.join("mast.obj"), "v 0 0 0\nv 1 0 0\nv 0 9 0\nf 1 2 3\n").unwrap();
    assert!(bakes());
    assert!(export("models/mast.obj").1.contains("is also an input"));
}

fn a_zipped_shapefile_has_all_its_footprints() {
    let path = data("cities/bdtopo/bdtopo-shapefile.zip");
    let facts = json_of(tempfile::tempdir().unwrap().path(), &["info", path.to_str().unwrap(), "--no-facades"]);
    assert_eq!(facts["objects"], 2273);
}

fn real_files_of_formats_that_are_not_read_are_named() {
    for (file, format) in [("lorient.fgb", "FlatGeobuf"), ("overture_buildings.parquet", "GeoParquet")] {
        let error = import(&[data("formats/footprints").join(file)], &ImportOptions::default()).unwrap_err();
        assert!(error.to_string().contains(format) && error.to_string().contains("ogr2ogr"), "{error}");
    }
}
