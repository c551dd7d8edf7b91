use std::time::Duration;

use ntcc_runtime::{Engine, Report};
use rosc::OscType::{Array, Char, Float, Int};
use rosc::{OscArray, OscMessage, OscPacket, OscType};

use super::*;

const MODEL: &str = "input a : int  input b : int  input level[1..12] : 0..9  input word : symbol  input ping()
    output seen(symbol, int)  output said : symbol
    main = always (tell(seen(\"a\", a)) || tell(seen(\"b\", b)) || let w = word in tell(said = w)
        || par i in 1..12 : when level[i] > 0 do tell(seen(\"level\", i)) || when ping() do tell(seen(\"ping\", 0)))";

/// A moment in 2026, and the same as the seconds of a time tag.
const NOW: u64 = 1_790_000_000;
const TAG: u64 = NOW + 2_208_988_800;

fn message(address: &str, args: &[OscType]) -> Vec<u8> {
    rosc::encoder::encode(&OscPacket::Message(OscMessage { addr: address.to_owned(), args: args.to_vec() })).unwrap()
}

fn bundle(seconds: u64, elements: &[&[u8]]) -> Vec<u8> {
    let sized: Vec<_> =
        elements.iter().map(|element| [&(element.len() as u32).to_be_bytes(), *element].concat()).collect();
    [b"#bundle\0".as_slice(), &(seconds << 32 | 1).to_be_bytes(), &sized.concat()].concat()
}

struct Stage {
    engine: Engine,
    inbox: Inbox,
    commands: Vec<Command>,
}

impl Stage {
    fn new() -> Self {
        Self { engine: crate::engine(MODEL), inbox: Inbox::default(), commands: Vec::new() }
    }

    fn send(&mut self, datagram: &[u8]) -> Vec<OscError> {
        let obey = &mut |_: &mut Engine, command| self.commands.push(command);
        self.inbox.receive(datagram, Duration::from_secs(NOW), &mut self.engine, obey)
    }

    /// The values that a unit sends, so many milliseconds from now.
    fn tick(&mut self, milliseconds: u64) -> String {
        let (time, mut report) = (Duration::from_millis(1000 * NOW + milliseconds), Report::default());
        assert_eq!(self.inbox.release(time, &mut self.engine, &mut |_, _| {}), []);
        self.engine.tick(&mut report);
        let values = report.messages().flat_map(|(_, values)| values);
        values.map(|&value| self.engine.atom(value).to_string()).collect::<Vec<_>>().join(" ")
    }
}

#[track_caller]
fn effect(datagram: &[u8]) -> String {
    let mut stage = Stage::new();
    assert_eq!(stage.send(datagram), []);
    stage.tick(0)
}

#[test]
fn every_form_of_a_message_is_taken() {
    assert_eq!(effect(&message("/a", &[Float(59.6)])), "a 60");
    assert_eq!(effect(&message("/level/2", &[Int(7)])), "level 2");
    assert_eq!(effect(&message("/level", &[Array(OscArray { content: vec![Int(3), Float(0.9)] })])), "level 3");
    assert_eq!(effect(&message("/word", &[Char('x')])), "x");
    assert_eq!(effect(b"/word\0\0\0,S\0\0calm\0\0\0\0"), "calm");
    assert_eq!(effect(b"/ping\0\0\0"), "ping 0");
}

#[test]
fn a_pattern_reaches_each_input_and_element_that_it_matches() {
    assert_eq!(effect(&message("/?", &[Int(4)])), "a 4 b 4");
    assert_eq!(effect(&message("/lev*/{2,11,12}", &[Int(1)])), "level 2 level 11 level 12");
    let mut stage = Stage::new();
    assert_eq!(stage.send(&message("/re*", &[])), [OscError::NoMatch { address: "/re*".to_owned() }]);
    assert!(matches!(stage.send(&message("/a/*", &[]))[..], [OscError::TooWide { .. }]));
}

#[test]
fn a_button_acts_when_it_goes_down() {
    let mut stage = Stage::new();
    for address in ["/reset", "/ping"] {
        assert_eq!([1.0, 0.0].map(|value| stage.send(&message(address, &[Float(value)]))), [[], []]);
    }
    assert_eq!(
        (stage.tick(0), stage.tick(0), stage.commands),
        ("ping 0".to_owned(), String::new(), vec![Command::Reset])
    );
}

#[test]
fn a_bundle_waits_until_all_of_it_can_act_in_one_unit() {
    let (mut stage, a) = (Stage::new(), |value| message("/a", &[Int(value)]));
    for datagram in [a(1), a(2), bundle(0, &[&a(3), &message("/b", &[Int(3)])]), a(4), message("/ping", &[])] {
        assert_eq!(stage.send(&datagram), []);
    }
    assert_eq!([0; 4].map(|time| stage.tick(time)), ["a 1 ping 0", "a 2", "a 3 b 3", "a 4"]);
}

#[test]
fn a_bundle_acts_at_its_time_unless_that_is_past_or_absurd() {
    let (mut stage, [a, b]) = (Stage::new(), ["/a", "/b"].map(|address| message(address, &[Int(1)])));
    stage.send(&bundle(TAG + 1, &[&bundle(TAG + 2, &[&b]), &bundle(0, &[&a])]));
    assert_eq!([999, 1001, 1999, 2001].map(|time| stage.tick(time)), ["", "a 1", "", "b 1"]);
    assert_eq!(stage.send(&bundle(TAG - 5, &[&a])), []);
    assert_eq!(stage.send(&bundle(TAG + 86_400, &[&b])), [OscError::FarAhead { seconds: 86_400 }]);
    assert_eq!(stage.tick(0), "a 1 b 1");
}

#[test]
fn a_bad_element_loses_only_itself() {
    let (mut stage, blob) = (Stage::new(), message("/a", &[OscType::Blob(vec![1])]));
    let elements: [&[u8]; 5] = [b"junk", &blob, b"/a\0\0,i\0\0", &message("/c", &[]), &message("/b", &[Int(2)])];
    let errors = stage.send(&[bundle(0, &elements), vec![0, 0, 1, 0]].concat());
    use OscError::*;
    assert!(
        matches!(
            errors[..],
            [
                DamagedElement(20),
                OtherType { tag: 'b', .. },
                DamagedArguments { .. },
                UnknownInput(_),
                DamagedElement(_)
            ]
        ),
        "{errors:?}"
    );
    assert_eq!((stage.tick(0), stage.send(b"hello")), ("b 2".to_owned(), vec![NotOsc { length: 5 }]));
}

#[test]
fn a_datagram_may_be_cut_anywhere_or_nest_as_deep_as_it_is_long() {
    let deep = (0..3000).fold(message("/a", &[Int(1)]), |inner, _| bundle(0, &[&inner]));
    assert_eq!(effect(&deep), "a 1");
    let (whole, mut stage) = (bundle(0, &[&bundle(0, &[&message("/word", &["calm".into()])])]), Stage::new());
    for length in (0..whole.len()).filter(|&length| length != 16) {
        assert_eq!(stage.send(&whole[..length]).len(), 1, "{length}");
    }
}

#[test]
fn a_unit_goes_out_in_types_that_pd_reads_and_then_its_problems() {
    let model =
        "output room[1..2] : real  output big : int  main = tell(room[2] = 0.5 and big = 5000000000) || tell(false)";
    let (mut engine, mut report) = (crate::engine(model), Report::default());
    engine.tick(&mut report);
    let wanted =
        [message("/room", &[Int(2), Float(0.5)]), message("/big", &[Float(5e9)]), message("/conflict", &[Int(0)])];
    assert_eq!(encode(&engine, &report).collect::<Vec<_>>(), wanted);
}
