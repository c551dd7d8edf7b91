//! `hours`, and objects that play `while` they are open.

use jiff::ToSpan;
use jiff::civil::date;
use ntcc_runtime::time::LocalTime;

use crate::editing::edited;
use crate::support::{Run, folder, messages, ntcc};

/// Central Europe, as a rule, so that no database is needed.
const ZONE: &str = "CET-1CEST,M3.5.0,M10.5.0/3";

/// Every opening and closing of 2027 is worked out here from its date, and not minute by minute as the product does.
#[test]
fn a_year_opens_and_closes_by_the_wall_clock_through_both_changes_of_daylight_saving() {
    let score = "tick 1min
        hours open = tue..fri, sunday 10:00..18:00, saturday 20:00..4:00 except dec 24..jan 2, 2027-05-01
        object Day while open";
    let flags = format!("run s.score --start 2027-01-01T00:00 --zone {ZONE} --ticks {}", 365 * 24 * 60);
    let run = ntcc(folder(&[("s.score", score)]).path(), &flags.split(' ').collect::<Vec<_>>());
    let zone = jiff::tz::TimeZone::posix(ZONE).unwrap();
    let second = |day: jiff::civil::Date, hour| zone.to_timestamp(day.at(hour, 0, 0, 0)).unwrap().as_second();
    let (mut wanted, mut lengths) = (Vec::new(), std::collections::BTreeSet::new());
    for day in date(2027, 1, 3).series(1.day()).take_while(|&day| day < date(2027, 12, 24)) {
        let times = match day.weekday().to_monday_one_offset() {
            _ if day == date(2027, 5, 1) => continue,
            1 => continue,
            6 => [second(day, 20), second(day.tomorrow().unwrap(), 4)],
            _ => [second(day, 10), second(day, 18)],
        };
        let [start, stop] = times.map(|time| (time - second(date(2027, 1, 1), 0)) / 60);
        wanted.extend([format!("{start} start Day"), format!("{stop} stop Day")]);
        lengths.insert((stop - start) / 60);
    }
    assert_eq!(run.out.lines().filter(|line| !line.contains("point")).collect::<Vec<_>>(), wanted, "{}", run.err);
    assert_eq!(Vec::from_iter(lengths), [7, 8, 9]);
}

#[test]
fn the_declaration_agrees_with_the_library_at_any_time() {
    let mut run = Run::new(
        r#"import "std/calendar"
        hours open = Sat..Mon 22:30..2:00, wed 0:00..24:00, thu 9:00..12:00, 14:00..14:00 except feb 29, dec 31..jan 1
        input date : int = 0 from date  input weekday : int = 1 from weekday  input minute : int = 0 from minute
        const rows = [[6, 1, 1350, 120], [3, 3, 0, 1440], [4, 4, 540, 720], [4, 4, 840, 840]]
        output both(bool, bool)
        main = always tell(both(open, is_open(rows, [[229], [1231, 101]], date, weekday, minute)))"#,
    );
    let mut seen = std::collections::BTreeSet::new();
    for time in date(2027, 12, 1).at(0, 0, 0, 0).series(30.minutes()).take(48 * 500) {
        let (day, weekday) =
            ([time.year(), time.month().into(), time.day().into()], time.weekday().to_monday_one_offset());
        run.engine.set_local_time(LocalTime::new(
            day.map(i32::from),
            weekday.into(),
            [time.hour(), time.minute()].map(i32::from),
        ));
        seen.extend(run.tick());
    }
    assert_eq!(Vec::from_iter(seen), ["both 0 0", "both 1 1"]);
}

const DAY: &str = "hours open = 10:00..18:00
    input knock : bool
    object Day while open {
        point door on knock
        object Film 1000
        Day.start -> door
        door -> Film.start
    }";

/// What starts and stops in a unit at that hour of that day.
fn at(run: &mut Run, date: u32, hour: u16) -> String {
    run.engine.set_local_time(LocalTime { minute: hour * 60, weekday: 1, date });
    run.tick().into_iter().filter(|line| !line.starts_with("point")).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_clock_that_jumps_either_way_is_followed_at_once() {
    let mut run = Run::score(DAY);
    let times = [(19700101, 0), (20270104, 12), (20270104, 12), (20270111, 11), (20270103, 19), (20270104, 17)];
    assert_eq!(times.map(|(date, hour)| at(&mut run, date, hour)), ["", "start Day", "", "", "stop Day", "start Day"]);
}

#[test]
fn a_message_overrides_the_hours_and_go_neither_opens_nor_closes() {
    let mut run = Run::score(DAY);
    at(&mut run, 20270104, 20);
    assert!(run.engine.go(None).is_err());
    run.send("open 1");
    assert_eq!(at(&mut run, 20270104, 20), "start Day");
    assert_eq!(run.engine.go(None).as_deref(), Ok("door"));
    assert_eq!(at(&mut run, 20270104, 20), "start Film");
    run.send("open");
    assert_eq!(at(&mut run, 20270104, 20), "stop Day, stop Film");
}

#[test]
fn it_closes_and_opens_again_after_a_rehearsal_and_after_an_edit() {
    let mut rehearsed = Run::score(DAY);
    let from = rehearsed.engine.program().starting_points().iter().position(|point| point == "Film.start");
    rehearsed = Run::of_file("s.score", DAY, ntcc_runtime::Settings { from, ..Default::default() });
    assert_eq!(at(&mut rehearsed, 20270104, 12), "start Day, start Film");
    let mut plain = Run::score(&format!("{}\nbegin Day.start", DAY.replace(" while open", "")));
    plain.play("knock");
    for mut run in [edited(&plain, DAY).0, rehearsed] {
        assert_eq!([12, 18, 10].map(|hour| at(&mut run, 20270104, hour)), ["", "stop Day, stop Film", "start Day"]);
    }
}

#[test]
fn an_object_that_ends_by_itself_starts_again_while_its_condition_holds() {
    let mut run = Run::score("input on : bool = true\nconst while = 2\nobject A 2 while on\nobject B while");
    let played = run.play("| | | | on 0 | |").replace("point A.start", "").replace("point A.end", "");
    assert_eq!(played.replace([',', ' '], ""), "startA||stopA|startA|stopApointA.closes||");
}

#[test]
fn hours_that_cannot_be_meant_are_refused_at_their_place() {
    for (hours, column, cause) in [
        ("tusday 9:00..17:00", 11, "did you mean `tuesday`"),
        ("mon 9..17", 16, "expected `:`"),
        ("9:00..25:00", 17, "from 0:00 to 24:00"),
        ("9:5..17:00", 11, "from 0:00 to 24:00"),
        ("24:00..2:00", 11, "no day opens"),
        ("9:00..17:00 except 2027-02-29", 30, "no such date"),
        ("9:00..17:00 except 12-25", 30, "a month or a year"),
        ("9:00..17:00 except 2027-05-02..may 5", 30, "a year to both"),
    ] {
        let said = messages("m.ntcc", &format!("hours o = {hours}\nmain = skip"));
        assert!(said.contains(&format!(":1:{column}\n")) && said.contains(cause), "{said}");
    }
}
