//! Two people in a room, each with a real window on a screen of their own.

use std::process::Stdio;

use image::RgbaImage;

use crate::{
    network::{CODE, serve},
    support::{BLUE, ORANGE, Process, find, wait_until},
    window::Desktop,
};

const CARD: [u8; 3] = [0x0d, 0x10, 0x16];
// Places on the screen.
const ROOM: [u32; 2] = [603, 20];
const BACK: [u32; 2] = [310, 61];
const SECOND_RUN: [u32; 2] = [40, 164];
const PRESENT: [u32; 2] = [796, 264];
const FOLLOW: [u32; 2] = [776, 296];
const NOTE: [u32; 2] = [500, 417];

fn click(desktop: &Desktop, [x, y]: [u32; 2]) {
    desktop.xdotool(&format!("mousemove {x} {y} sleep 0.5 click 1 sleep 0.5"));
}

fn is_card(desktop: &Desktop, [x, y]: [u32; 2]) -> bool {
    desktop.screen().get_pixel(x, y).0[..3] == CARD
}

#[test]
fn they_see_each_other_follow_a_presenter_and_pin_a_note() {
    let ana = Desktop::new();
    let bo = Desktop::new();
    let (_host, address) = serve(ana.sandbox.command(&["serve", "runs"]));
    let has = |scene: &RgbaImage, color| find(scene, color).0 > 60;
    let join = |desktop: &Desktop, name: &str| {
        desktop.xdotool("mousemove 200 20");
        let mut command = desktop.trainscape(&[&format!("room://{address}")]);
        let window = command.env("TRAINSCAPE_CODE", CODE).env("USER", name).stderr(Stdio::null()).spawn();
        let window = Process(window.unwrap());
        desktop.wait_until("the host's runs are drawn", |scene| has(scene, BLUE) && has(scene, ORANGE));
        desktop.xdotool("search --name Trainscape windowfocus");
        window
    };
    let has_head = |screen: &RgbaImage| {
        let seat = image::imageops::crop_imm(screen, 280, 45, 130, 110).to_image();
        seat.pixels().filter(|pixel| pixel[2] > 120 && pixel[2] - 40 > pixel[0] && pixel[0] > 90).count() > 100
    };
    let _ana = join(&ana, "ana");
    assert!(!has_head(&ana.screen()));
    let _bo = join(&bo, "bo");
    wait_until("each sees the other", || has_head(&ana.screen()) && has_head(&bo.screen()));

    for desktop in [&ana, &bo] {
        click(desktop, ROOM);
        wait_until("the room's page is up", || is_card(desktop, FOLLOW) && is_card(desktop, [335, 110]));
    }
    click(&bo, NOTE);
    bo.xdotool("type remarkable");
    bo.xdotool("key Return");
    wait_until("the host has kept the note", || {
        let files = ana.sandbox.path(".state/notes").read_dir().into_iter().flatten().flatten();
        files.filter_map(|file| std::fs::read_to_string(file.path()).ok()).any(|text| text.contains("remarkable"))
    });

    click(&ana, PRESENT);
    wait_until("bo can follow", || !is_card(&bo, FOLLOW));
    click(&bo, FOLLOW);
    click(&bo, BACK);
    bo.wait_until("bo sees both runs", |scene| has(scene, BLUE) && has(scene, ORANGE));
    click(&ana, SECOND_RUN);
    bo.wait_until("the run that ana hid is gone", |scene| has(scene, BLUE) && !has(scene, ORANGE));
}
