//! `record` and `tour`.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::blocks::{slicewalk, town};
use crate::needs::{Need, trials};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        two_runs_give_the_same_frames_and_as_many_as_asked,
        a_story_walks_rises_holds_still_for_each_mode_and_is_the_same_each_time,
        a_video_is_fine_unless_told_otherwise_and_follows_the_sun,
        a_gif_has_every_frame_lasts_as_long_as_asked_and_looks_like_the_frames,
        an_mp4_has_every_frame_whatever_its_name_and_size: [Need::Program("ffmpeg"), Need::Program("ffprobe")],
        a_refusal_names_its_cause_and_like_a_kill_leaves_the_earlier_file,
    ]
}

fn record(folder: &Path, arguments: &str) -> Command {
    let mut command = slicewalk(folder);
    command.args(["record", "town.swk", "--size", "321x241"]).args(arguments.split(' '));
    command
}

fn succeeds(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

fn frames(folder: &Path) -> Vec<image::RgbImage> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.iter().map(|file| image::open(file).unwrap().into_rgb8()).collect()
}

fn two_runs_give_the_same_frames_and_as_many_as_asked() {
    let town = town();
    let run = |arguments: &str| {
        succeeds(&mut record(town.path(), &format!("{arguments} --fps 4 -o frames/")));
        frames(&town.path().join("frames"))
    };
    let comparison = "--seconds 2 --compare building,slice --overlay slices,occluders --title Blocks";
    let first = run(comparison);
    assert_eq!((first.len(), first[0].dimensions()), (8, (321, 241)));
    assert!(first.windows(2).all(|pair| pair[0] != pair[1]) && first == run(comparison));

    succeeds(slicewalk(town.path()).args(["tour", "town.swk", "--seconds", "1.5", "-o", "walk.json"]));
    let plain = run("--path walk.json");
    assert_eq!(plain.len(), 6);
    assert!(plain == run("--path walk.json --mode frustum") && plain != run("--path walk.json --captions"));
}

fn a_story_walks_rises_holds_still_for_each_mode_and_is_the_same_each_time() {
    let town = town();
    let [first, second] = [(); 2].map(|()| {
        succeeds(&mut record(town.path(), "--story --seconds 8 --fps 2 -o frames/"));
        frames(&town.path().join("frames"))
    });
    let changes: Vec<usize> = (1..first.len()).filter(|&frame| first[frame] != first[frame - 1]).collect();
    assert_eq!((first.len(), &changes[..]), (16, &[1, 2, 3, 4, 5, 6, 7, 8, 10, 12][..]));
    assert!(first == second);
}

fn a_video_is_fine_unless_told_otherwise_and_follows_the_sun() {
    let town = town();
    let [usual, fine, plain, evening, supersampled] =
        ["", " --quality fine", " --quality plain", " --sun 270,10", " --supersample 3"].map(|flags| {
            succeeds(&mut record(town.path(), &format!("--seconds 0.1 --fps 10 -o frames/{flags}")));
            frames(&town.path().join("frames")).remove(0)
        });
    assert!(usual == fine && usual != plain && usual != evening && usual != supersampled);
    let difference: usize = usual.iter().zip(&*supersampled).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
    assert!(supersampled.dimensions() == (321, 241) && difference < usual.len());
    let output = record(town.path(), "--sun 10,-5 -o frames/").output().unwrap();
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("from 0 (the horizon)")
    );
}

fn a_gif_has_every_frame_lasts_as_long_as_asked_and_looks_like_the_frames() {
    let town = town();
    for output in ["walk.gif", "frames"] {
        succeeds(&mut record(town.path(), &format!("--seconds 0.5 --overhead -o {output}")));
    }
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let gif = options.read_info(fs::File::open(town.path().join("walk.gif")).unwrap()).unwrap();
    let gif: Vec<gif::Frame<'_>> = gif.into_iter().map(Result::unwrap).collect();
    assert_eq!((gif.len(), gif.iter().map(|frame| frame.delay).sum::<u16>()), (15, 50));
    let mut screen = vec![[0_u8; 3]; 321 * 241];
    for (frame, truth) in gif.iter().zip(frames(&town.path().join("frames"))) {
        for (shown, &[red, green, blue, alpha]) in screen.iter_mut().zip(frame.buffer.as_chunks().0) {
            *shown = if alpha == 0 { *shown } else { [red, green, blue] };
        }
        let error: usize = screen.as_flattened().iter().zip(&*truth).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
        assert!(error < 5 * truth.len());
    }
}

fn an_mp4_has_every_frame_whatever_its_name_and_size() {
    let town = town();
    fs::create_dir(town.path().join("-y%d;'x'")).unwrap();
    succeeds(&mut record(town.path(), "--seconds 0.4 --output=-y%d;'x'/$(a)%03d.MP4"));
    let query = "-v error -count_frames -show_entries stream=width,color_space,color_transfer,color_primaries,nb_read_frames -of csv=p=0".split(' ');
    let probe = Command::new("ffprobe").args(query).arg(town.path().join("-y%d;'x'/$(a)%03d.MP4")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&probe.stdout).trim(), "322,bt709,bt709,bt709,12");
}

fn a_refusal_names_its_cause_and_like_a_kill_leaves_the_earlier_file() {
    let town = town();
    let earlier = ["old.mp4", "old.gif"].map(|name| town.path().join(name));
    earlier.iter().for_each(|file| fs::write(file, "earlier").unwrap());
    fs::write(town.path().join("new.json"), r#"{"version": 99}"#).unwrap();
    assert!(refusal(&mut record(town.path(), "-o a.avi")).contains("a.avi: name an .mp4"));
    assert!(refusal(&mut record(town.path(), "--path new.json -o old.gif")).contains("new.json: path version 99"));
    if cfg!(unix) {
        assert!(
            refusal(record(town.path(), "-o old.mp4").env("PATH", town.path())).contains("needs the program ffmpeg")
        );
    }

    let mut child = record(town.path(), "--seconds 600 -o old.gif").stderr(Stdio::piped()).spawn().unwrap();
    let mut log = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
    assert!(log.any(|line| line.unwrap().contains("Recording")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(earlier.iter().all(|file| fs::read(file).unwrap() == b"earlier"));
}
