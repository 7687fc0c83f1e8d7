//! The fixed command line: its JSON keys, its exit codes, and what it leaves on disk.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::blocks::{json_of, slicewalk, town};
use crate::needs::trials;

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        info_describes_a_model_and_its_bake,
        each_mode_exports_less_than_the_one_before_and_draws_the_same_picture,
        bench_times_each_mode_and_hybrid_sends_the_fewest_triangles,
        generate_writes_the_same_city_for_the_same_seed,
        cache_reports_what_was_baked_and_clears_only_that,
        completions_know_the_commands_and_flags_in_each_shell,
        usage_errors_exit_2_and_failures_exit_1_with_the_file,
        a_city_of_each_format_version_opens_whole,
    ]
}

fn run(folder: &Path, line: &str) -> (Option<i32>, String) {
    let output = slicewalk(folder).args(line.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

fn info_describes_a_model_and_its_bake() {
    let town = town();
    let model = json_of(town.path(), &["info", "town.obj", "--up", "y"]);
    let city = json_of(town.path(), &["info", "town.swk", "--eye", "-1,1.7,-2"]);
    for facts in [&model, &city] {
        assert_eq!(facts["triangles"], 162);
        assert_eq!(facts["bounds"], json!([[-5.0, 0.0, -5.0], [125.0, 27.0, 125.0]]));
        assert_eq!(facts["origin"], json!([0.0, 0.0, 0.0]));
    }
    assert_eq!((&model["objects"], &city["format_version"]), (&json!(17), &json!(2)));
    assert_eq!(city["cell"], json!([[-10.0, 0.5, -10.0], [0.0, 2.2, 0.0]]));
    assert!(city["cells"].as_u64() > Some(100) && city["pvs_bytes"].as_u64() > Some(0));
    assert_eq!(json_of(town.path(), &["info", "town.swk", "--eye", "0,90,0"]).get("cell"), Some(&Value::Null));
}

fn each_mode_exports_less_than_the_one_before_and_draws_the_same_picture() {
    let town = town();
    let mut counts = Vec::new();
    for mode in ["none", "online", "building", "slice", "hybrid"] {
        assert_eq!(run(town.path(), &format!("export town.swk --mode {mode} --eye 1,1.7,45 -o kept.glb")).0, Some(0));
        counts.push(json_of(town.path(), &["info", "kept.glb"])["triangles"].as_u64().unwrap());
    }
    assert!(counts[0] == 162 && counts[1] >= counts[2] && counts[0] > counts[2] && counts[2] > counts[3], "{counts:?}");
    assert!(counts[3] >= counts[4] && counts[4] > 0, "{counts:?}");
    let picture = |city: &str, mode: &str| {
        assert_eq!(
            run(
                town.path(),
                &format!("render {city} --up y --mode {mode} --eye 1,1.7,45 --look 9,5,90 --size 200x150 -o f.png")
            )
            .0,
            Some(0)
        );
        image::open(town.path().join("f.png")).unwrap().into_rgb8()
    };
    let expected = picture("town.swk", "none");
    for mode in ["frustum", "building", "slice", "queries", "online", "hybrid"] {
        assert!(picture("town.swk", mode) == expected, "{mode}");
    }
    // An unbaked model has no levels of detail, so its far shadows differ a little.
    assert!(picture("town.obj --quality plain", "online") == picture("town.swk --quality plain", "none"));
    assert!(!town.path().join("slicewalk").exists(), "`online` baked the model");
}

fn bench_times_each_mode_and_hybrid_sends_the_fewest_triangles() {
    let town = town();
    let arguments = "bench town.swk --modes frustum,building,slice,hybrid --frames 12 --size 160x120 --limit --csv f.csv --svg f.svg";
    let report = json_of(town.path(), &arguments.split(' ').collect::<Vec<_>>());
    let modes = ["frustum", "building", "slice", "hybrid"].map(|mode| &report["modes"][mode]);
    assert!(report["frames"] == 12 && report["is_walk"] == false, "{report}");
    assert!(modes.iter().all(|mode| mode["fps"].as_f64() > Some(0.0) && mode["frames_without_cell"] == 0), "{report}");
    assert!(modes.map(|mode| mode["triangles_mean"].as_f64().unwrap()).is_sorted_by(|a, b| a > b), "{report}");
    let [limit, slice] = [&report["limit"], modes[2]].map(|it| it["triangles_mean"].as_f64().unwrap());
    assert!(limit > 0.0 && limit < slice, "{report}");
    assert_eq!(fs::read_to_string(town.path().join("f.csv")).unwrap().lines().count(), 1 + 4 * 12);
    assert!(fs::read_to_string(town.path().join("f.svg")).unwrap().contains("<polyline"));
}

fn generate_writes_the_same_city_for_the_same_seed() {
    let folder = tempfile::tempdir().unwrap();
    let generate = |seed: u32| {
        assert_eq!(run(folder.path(), &format!("generate --seed {seed} -o city.glb")).0, Some(0));
        fs::read(folder.path().join("city.glb")).unwrap()
    };
    assert!(generate(2) != generate(1) && generate(1) == generate(1));
    let [file, built_in] = ["city.glb", "demo"].map(|city| json_of(folder.path(), &["info", city]));
    assert!(file["triangles"].as_u64() > Some(2_000_000) && file["triangles"] == built_in["triangles"]);
    assert_eq!(run(folder.path(), "generate --preset paper --area 2 -o city.glb").0, Some(1));
}

fn cache_reports_what_was_baked_and_clears_only_that() {
    let town = town();
    let cache = |arguments: &[&str]| {
        let output = slicewalk(town.path()).arg("cache").args(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let line = String::from_utf8(output.stdout).unwrap();
        line.trim().rsplit_once(": ").map(|(folder, size)| (folder.to_owned(), size.to_owned())).unwrap()
    };
    assert_eq!(cache(&[]).1, "0 B");
    assert_eq!(run(town.path(), "export town.obj --up y --eye 1,1.7,45 -o kept.glb").0, Some(0));
    let (folder, size) = cache(&[]);
    assert!(Path::new(&folder).starts_with(town.path()) && size.ends_with(" kB"), "{folder}: {size}");
    assert_eq!(cache(&["--clear"]).1, "0 B");
    assert!(town.path().join("town.swk").exists());
}

fn completions_know_the_commands_and_flags_in_each_shell() {
    let folder = tempfile::tempdir().unwrap();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let output = slicewalk(folder.path()).args(["completions", shell]).output().unwrap();
        let script = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && script.contains("verify") && script.contains("smallest-hole"), "{shell}");
    }
    assert_eq!(run(folder.path(), "completions cmd").0, Some(2));
}

fn usage_errors_exit_2_and_failures_exit_1_with_the_file() {
    let town = town();
    for line in [
        "bake town.obj",
        "bake town.obj -o x.swk --cell 0",
        "bake town.obj -o x.swk --shard 0/2",
        "info town.swk --eye 1,2",
        "veiw",
    ] {
        assert_eq!(run(town.path(), line).0, Some(2), "{line}");
    }
    let whole = fs::read(town.path().join("town.swk")).unwrap();
    fs::write(town.path().join("short.swk"), &whole[..whole.len() / 2]).unwrap();
    fs::write(town.path().join("text.swk"), "hello").unwrap();
    for (line, message) in [
        ("info short.swk", "short.swk: the file is cut short"),
        ("verify text.swk", "text.swk: not a slicewalk city"),
        ("info absent.glb", "absent.glb: "),
        ("bake town.obj -o town.obj", "town.obj: is also an input"),
        ("bake town.obj -o nowhere/x.swk", "nowhere/x.swk: the folder"),
        ("bake absent.glb -o town.swk", "absent.glb: "),
        ("merge town.swk -o x.swk", "town.swk: is a whole city"),
    ] {
        let (code, said) = run(town.path(), line);
        assert!(code == Some(1) && said.contains(message), "{line}: {said}");
    }
    assert!(fs::read(town.path().join("town.swk")).unwrap() == whole);
}

fn a_city_of_each_format_version_opens_whole() {
    for (version, kept) in [(1, 1805.0), (2, 1405.0)] {
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/city-v{version}.swk"));
        let (city, name) = (slicewalk::City::open(&fixture).unwrap(), fixture.to_str().unwrap());
        let triangles: usize = (0..city.object_count()).map(|object| city.triangles(object).unwrap().len()).sum();
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(json_of(folder.path(), &["info", name])["format_version"], version);
        let findings = json_of(folder.path(), &["verify", name, "--rays", "100k", "--images", "2"]);
        assert_eq!((triangles, &findings["cells"]), (3250, &json!(64)));
        assert_eq!(findings["kept_triangles"].as_f64().map(f64::round), Some(kept));
        assert_eq!(findings["violations"], json!([]));
    }
}
