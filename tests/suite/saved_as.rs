//! Models, scores and traces as people's editors and spreadsheets save them.

use crate::support::{folder, ntcc};

const MODEL: &str = "input début : int\ninput mot : symbol\ninput gain[1..2] : real\ninput go : bool\noutput écho(symbol, real)
main = always (when début >= -3 and début != 9 do tell(écho(\"é\", début)) || tell(écho(mot, gain[2])) || when go do tell(écho(\"go\", 1)))\n";
const TRACE: &str = "0 début -2\n1 mot \"a é\"\n1 gain 2 0.5\n2 go\n";
const SCORE: &str = "object Été 2\nobject B 1\nÉté.end -> B.start after 1\nbegin Été.start\n";
const WANTED: &str = "0 écho é -2\n1 écho a\\ é 0.5\n2 écho go 1\n";

fn run(files: &[(&str, &[u8])]) -> String {
    let folder = folder(&[("m.ntcc", MODEL), ("t.txt", TRACE)]);
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let arguments =
        if files[0].0 == "s.score" { &["run", "s.score"][..] } else { &["run", "m.ntcc", "--input", "t.txt"] };
    let finished = ntcc(folder.path(), arguments);
    finished.err + &finished.out
}

fn ways_to_save(text: &str) -> [Vec<u8>; 8] {
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(bytes).collect()
    };
    let outside_quotes = |space: &str| {
        text.split('"')
            .enumerate()
            .map(|(part, text)| text.replace(' ', [space, " "][part % 2]))
            .collect::<Vec<_>>()
            .join("\"")
            .into()
    };
    [
        format!("\u{feff}{text}").into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r").into(),
        outside_quotes("\t"),
        outside_quotes("\u{a0}"),
        text.replace('é', "e\u{301}").replace('É', "E\u{301}").into(),
    ]
}

#[test]
fn every_encoding_line_end_and_space_gives_the_same_result() {
    let score = run(&[("s.score", SCORE.as_bytes())]);
    assert!(score.contains("3 start B"));
    for (name, text, wanted) in [("m.ntcc", MODEL, WANTED), ("t.txt", TRACE, WANTED), ("s.score", SCORE, &score)] {
        for bytes in ways_to_save(text) {
            let (said, is_legacy) = (run(&[(name, &bytes)]), str::from_utf8(&bytes).is_err() && !bytes.contains(&0));
            let notice =
                said.strip_suffix(wanted).unwrap_or_else(|| panic!("{}\n{said}", String::from_utf8_lossy(&bytes)));
            assert_eq!(!notice.is_empty(), is_legacy, "{notice}");
            assert_eq!(
                notice.contains("read as windows-1252") && notice.contains(&format!("{name}:1:")),
                is_legacy,
                "{notice}"
            );
        }
        assert!(
            run(&[(name, b"{\\rtf1\\ansi 0 go}")]).contains("rich text")
                && run(&[(name, b"PK\x03\x04....")]).contains("word-processor")
        );
    }
}

#[test]
fn signs_from_a_paper_are_read() {
    let pasted = |text: &str| {
        [(">=", "≥"), ("!=", "≠"), (" and ", " ∧ "), ("||", "∥"), ("-", "−"), (" \"", " “"), ("(\"", "(“"), ("\"", "”")]
            .iter()
            .fold(text.to_owned(), |text, (a, b)| text.replace(a, b))
    };
    assert_eq!(run(&[("m.ntcc", pasted(MODEL).as_bytes()), ("t.txt", pasted(TRACE).as_bytes())]), WANTED);
}

#[test]
fn a_trace_may_be_a_spreadsheets_table() {
    for table in [
        "tick,port,value,\n0,début,-2,\n1,mot,a é,\n\n1,gain,2,0.5\n2,go,TRUE,\n,,,\n",
        "\"Tick\"\t\"Port\"\t\"Value\"\n0\tdébut\t-2\n1\tmot\t\"a é\"\n1\tgain\t2 0.5\n2\tgo\n",
        "sep=;\n0;début;-2,0\n1;mot;a é\n1,0;gain;2;0,5\n2;go;1\n",
        "0,début,-2\n1,mot,a é\n1,gain,2,\"0,5\"\n2,go\n",
        "time;début;mot;gain[2];go\n0;-2;;;\n1;;a é;0,5;\n2;;;;1\n",
        "Go;Début;Tick;MOT;gain[2]\n;-2;0E+00;;\n;;1,0E+00;a é;0,5\n1;;2;;\n",
        "tick port value\n0 début -2\n1 mot \"a é\"\n1 gain 2 0.5\n2 go\n",
    ] {
        assert_eq!(run(&[("t.txt", table.as_bytes())]), WANTED, "{table}");
    }
    for (row, place) in [("#REF!,1", "2:1"), ("0,#N/A", "2:2")] {
        let said = run(&[("t.txt", format!("tick,go\n{row}\n").as_bytes())]);
        assert!(said.starts_with(&format!("error: t.txt:{place}: this cell has the spreadsheet's error")), "{said}");
    }
    assert!(run(&[("t.txt", "tick,début,gos\n0,1,\n\n1,x,1\n".as_bytes())]).starts_with(
        "error: t.txt:4:2: `début` takes a whole number, not x\nerror: t.txt:4:3: the model has no input `gos`"
    ));
}
