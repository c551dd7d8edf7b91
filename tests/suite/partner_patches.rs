//! The patches of `partner`: Pd's in real Pd, and Max's as far as it can be read.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::pd::{self, patch};
use crate::support::{Run, folder, ntcc, read, repository};

/// What Pd prints for a copy of the demo with some of its text replaced. Each step is a time and messages to send then.
fn demo(replacements: &[(&str, &str)], steps: &[(u32, &str)]) -> Vec<String> {
    let edited = |text: String| replacements.iter().fold(text, |text, (old, new)| text.replace(old, new));
    let folder = folder(&[("demo.pd", &edited(read("pd-patches/partner-demo.pd"))), ("parts/.keep", "")]);
    for part in std::fs::read_dir(repository("pd-patches/parts")).unwrap().map(Result::unwrap) {
        let bytes = std::fs::read(part.path()).unwrap();
        let bytes = String::from_utf8(bytes.clone()).map_or(bytes, |text| edited(text).into_bytes());
        std::fs::write(folder.path().join("parts").join(part.file_name()), bytes).unwrap();
    }
    let (mut boxes, mut wires) = (vec!["obj loadbang".to_owned()], Vec::new());
    for (time, messages) in steps {
        wires.extend([format!("0 0 {} 0", boxes.len()), format!("{} 0 {} 0", boxes.len(), boxes.len() + 1)]);
        boxes.extend([format!("obj delay {time}"), format!("msg ; {messages}")]);
    }
    let [demo, driver] = ["demo.pd", "driver.pd"].map(|name| folder.path().join(name));
    std::fs::write(&driver, patch(&boxes, &wires)).unwrap();
    pd::open(pd::shipped(), &[&demo, &driver])
}

#[test]
fn the_demo_plays_its_waltz_and_leaves_no_note_on() {
    for end in ["partner-play 0", "partner-reset bang"] {
        let printed = demo(&[("noteout 1", "print")], &[(0, "partner-play 1"), (6000, end), (6020, "pd quit")]);
        let ended = printed.iter().filter(|line| line.ends_with(" 0")).count();
        assert!(ended > 10 && 2 * ended == printed.len(), "{end}: {printed:?}");
    }
}

#[test]
fn the_panel_sends_its_guide_and_all_its_controls_again_after_a_reset() {
    // The controls get names that a test can reach, and a [print] takes the object's place.
    let replacements =
        [("\\$0-guide-", "guide-"), ("\\$2-guide-", "guide-"), ("partner, f", "print, f"), ("metro 1500", "f")];
    let steps = [(10, "guide-4 1; guide-0 1; guide-7 1; guide-4 0"), (20, "partner-reset bang"), (30, "pd quit")];
    let printed = demo(&replacements, &steps);
    let sent: Vec<_> = printed.iter().filter_map(|line| line.strip_prefix("print: ")).collect();
    let (before, after) = sent.split_at(sent.iter().position(|line| *line == "reset").unwrap());
    assert_eq!(before[before.len() - 4..], ["guide 4", "guide 0 4", "guide 0 4 7", "guide 0 7"]);
    let again = ["reset", "playing 0", "learning 1", "continuity 0.8", "follow 0", "tempo 1", "guide 0 7"];
    assert_eq!(BTreeSet::from_iter(after), BTreeSet::from_iter(&again));
}

#[test]
fn the_roll_shows_the_first_chord_of_the_waltz_and_the_place() {
    let replacements =
        [("\\$0-1 ", "top "), ("\\$2-\\$1;", "top;"), ("roll-line 8", "roll-line 1"), ("s \\$0-cursor", "print at")];
    let printed = demo(&replacements, &[(0, "partner-play 1"), (4000, "top write /dev/stderr; pd quit")]);
    let places: Vec<f64> = printed.iter().filter_map(|line| line.strip_prefix("at: ")?.parse().ok()).collect();
    assert!(places.len() > 5 && places.iter().all(|place| (0.0..1.0).contains(place)), "{places:?}");
    let tops: Vec<_> = printed.iter().filter_map(|line| line.parse::<i64>().ok()).collect();
    assert_eq!((tops.len(), tops[0], tops[139], tops.iter().max()), (140, 76, 69, Some(&81)), "{printed:?}");
}

#[test]
fn the_waltz_is_what_its_model_plays() {
    let (folder, model) = (folder(&[]), repository("pd-patches/parts/waltz.ntcc"));
    let text = std::fs::read_to_string(&model).unwrap();
    let flags = text.lines().find_map(|line| line.strip_prefix("// ntcc run waltz.ntcc ")).unwrap().split(' ');
    ntcc(folder.path(), &Vec::from_iter(["run", model.to_str().unwrap()].into_iter().chain(flags)));
    let [made, shipped] = [folder.path().join("waltz.mid"), model.with_extension("mid")].map(std::fs::read);
    assert!(made.unwrap() == shipped.unwrap());
}

/// Checks a patcher and those within it, and adds the text of each box that leads to `[s partner-in]` or to the object.
fn check_patcher(patcher: &Value, senders: &mut Vec<String>) {
    let boxes: Vec<_> = patcher["boxes"].as_array().unwrap().iter().map(|item| &item["box"]).collect();
    let edges = |item: &Value| [0, 1, 2, 3].map(|side| item["patching_rect"][side].as_f64().unwrap());
    for (position, item) in boxes.iter().enumerate() {
        let begins_before_end =
            |[x, y, ..]: [f64; 4], [left, top, width, height]: [f64; 4]| x < left + width && y < top + height;
        let overlaps = |other: &&&Value| {
            begins_before_end(edges(item), edges(other)) && begins_before_end(edges(other), edges(item))
        };
        assert_eq!(boxes[..position].iter().find(overlaps).map(|other| &other["id"]), None, "{}", item["id"]);
        item.get("patcher").inspect(|inner| check_patcher(inner, senders));
    }
    for line in patcher["lines"].as_array().unwrap() {
        let [from, to] = [("source", "numoutlets"), ("destination", "numinlets")].map(|(end, count)| {
            let (end, text) =
                (&line["patchline"][end], |item: &Value| item["text"].as_str().unwrap_or_default().to_owned());
            let item = boxes.iter().find(|item| item["id"] == end[0]).unwrap();
            assert!(end[1].as_u64() < item[count].as_u64(), "{line}");
            text(item)
        });
        senders.extend((to == "s partner-in" || to == "partner" && from != "r partner-in").then_some(from));
    }
}

#[test]
fn the_twin_for_max_is_wired_to_ports_that_exist_and_sends_what_the_object_takes() {
    let text = read("max-patches/partner-demo.maxpat");
    let (patcher, mut senders) = (&serde_json::from_str::<Value>(&text).unwrap()["patcher"], Vec::new());
    check_patcher(patcher, &mut senders);
    let program = Run::new(&read("externals/partner.ntcc")).engine.program().clone();
    let object = patcher["boxes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|item| item["box"]["maxclass"] == "newobj" && item["box"]["text"] == "partner");
    let ports = ["numinlets", "numoutlets"].map(|count| object.unwrap()["box"][count].as_u64().unwrap() as usize);
    assert_eq!(ports, [program.inlets(), program.outputs.len() + 1]);
    let selectors =
        senders.iter().map(|text| text.split(' ').find(|word| !["prepend", "loadmess"].contains(word)).unwrap());
    let inputs =
        program.inputs.iter().map(|input| input.name.as_str()).filter(|name| !["division", "fed"].contains(name));
    assert_eq!(BTreeSet::from_iter(selectors), inputs.chain(["clock", "feed", "reset"]).collect());
}
