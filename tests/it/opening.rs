//! The desktop's ways to open a city in the window: its file dialog, pasting a name, and dropping a file.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use x11rb::CURRENT_TIME;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt, CreateWindowAux, EventMask, PropMode, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

use crate::blocks::{slicewalk, town};
use crate::needs::{Need, trials};
use crate::screen::{Process, Screen, eventually};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        a_city_is_opened_by_dialog_by_pasting_and_by_dropping:
            [Need::Program("Xvfb"), Need::Program("xdotool"), Need::Program("xclip")],
    ]
}

fn a_city_is_opened_by_dialog_by_pasting_and_by_dropping() {
    let (town, screen) = (town(), Screen::start());
    let [browsed, pasted, dropped] =
        ["browsed", "pasted", "dropped"].map(|name| town.path().join(format!("{name} town.swk")));
    [&browsed, &pasted, &dropped]
        .into_iter()
        .for_each(|file| _ = std::fs::copy(town.path().join("town.swk"), file).unwrap());
    // With no portal on the desktop's bus, the dialog is zenity's. This one chooses at once.
    let zenity = town.path().join("zenity");
    std::fs::write(&zenity, format!("#!/bin/sh\necho '{}'\n", browsed.display())).unwrap();
    std::fs::set_permissions(&zenity, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = slicewalk(town.path());
    command
        .env("PATH", town.path())
        .env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}/none", town.path().display()));
    let (_viewer, window) = screen.open_town(&mut command);
    let wait_for =
        |name: &str| screen.wait_for_title(name, |title| title.contains(&format!("{name} town.swk - slice")));

    screen.xdotool("key ctrl+o sleep 1 key shift+Tab sleep 0.5 key shift+Tab sleep 0.5 key space");
    wait_for("browsed");

    let mut xclip = Command::new("xclip");
    xclip.args(["-quiet", "-selection", "clipboard"]).env("DISPLAY", &screen.display);
    let mut xclip = xclip.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().map(Process).unwrap();
    // As a file manager copies it.
    writeln!(xclip.0.stdin.take().unwrap(), "file://{}", pasted.display().to_string().replace(' ', "%20")).unwrap();
    screen.xdotool("key ctrl+o sleep 1 key ctrl+v sleep 1 key Return");
    wait_for("pasted");

    drop_on(&screen, window, &dropped);
    wait_for("dropped");
}

/// Plays the source of a drag, by version 5 of the protocol XDND.
fn drop_on(screen: &Screen, target: u32, file: &Path) {
    let (x11, _) = x11rb::connect(Some(&screen.display)).unwrap();
    let atom = |name: &str| x11.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let (source, root) = (x11.generate_id().unwrap(), x11.setup().roots[0].root);
    x11.create_window(0, source, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &CreateWindowAux::new()).unwrap();
    x11.set_selection_owner(source, atom("XdndSelection"), CURRENT_TIME).unwrap();
    let send = |name: &str, [a, b, c, d]: [u32; 4]| {
        let message = ClientMessageEvent::new(32, target, atom(name), [source, a, b, c, d]);
        x11.send_event(false, target, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    };
    send("XdndEnter", [5 << 24, atom("text/uri-list"), 0, 0]);
    send("XdndPosition", [0, 300 << 16 | 300, CURRENT_TIME, atom("XdndActionCopy")]);
    let request = eventually("a request for the name", || match x11.poll_for_event().unwrap() {
        Some(Event::SelectionRequest(request)) => Some(request),
        _ => None,
    });
    let list = format!("file://{}\r\n", file.display().to_string().replace(' ', "%20"));
    x11.change_property8(PropMode::REPLACE, request.requestor, request.property, request.target, list.as_bytes())
        .unwrap();
    let answer = SelectionNotifyEvent {
        response_type: SELECTION_NOTIFY_EVENT,
        sequence: 0,
        time: request.time,
        requestor: request.requestor,
        selection: request.selection,
        target: request.target,
        property: request.property,
    };
    x11.send_event(false, request.requestor, EventMask::NO_EVENT, answer).unwrap();
    send("XdndDrop", [0, CURRENT_TIME, 0, 0]);
}
