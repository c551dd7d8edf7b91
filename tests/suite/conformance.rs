//! The cases in `tests/cases`. Each is a model with its test in comments: `// ticks: N`,
//! `// param: NAME=VALUE`, `// in: LINE`, `// out: LINE`, `// exit: N`, `// says: TEXT`, `// pd: no`.

use crate::support::{files, folder, ntcc, pd};

fn field<'a>(case: &'a str, name: &str) -> Vec<&'a str> {
    case.lines().filter_map(|line| line.strip_prefix("// ")?.strip_prefix(name)?.strip_prefix(": ")).collect()
}

#[test]
fn every_case_passes_on_the_command_line() {
    for path in [files("tests/cases", "ntcc"), files("tests/cases", "score")].concat() {
        let case = std::fs::read_to_string(&path).unwrap();
        let folder = folder(&[("input.txt", &field(&case, "in").join("\n"))]);
        let mut arguments = vec![
            "run",
            path.to_str().unwrap(),
            "--seed",
            "1",
            "--input",
            "input.txt",
            "--ticks",
            field(&case, "ticks").first().unwrap_or(&"1"),
        ];
        arguments.extend(field(&case, "param").into_iter().flat_map(|setting| ["--param", setting]));
        let run = ntcc(folder.path(), &arguments);
        assert_eq!(run.status, field(&case, "exit").first().unwrap_or(&"0").parse().ok(), "{path:?}: {}", run.err);
        assert_eq!(run.out.lines().collect::<Vec<_>>(), field(&case, "out"), "{path:?}");
        for words in field(&case, "says") {
            assert!(run.err.contains(words), "{path:?} does not say {words}: {}", run.err);
        }
    }
}

#[test]
fn every_control_rate_case_passes_in_pd() {
    let mut paths = files("tests/cases", "ntcc");
    paths.retain(|path| {
        !["error-", "signal-"].iter().any(|prefix| path.file_name().unwrap().to_str().unwrap().starts_with(prefix))
            && field(&std::fs::read_to_string(path).unwrap(), "pd") != ["no"]
    });
    let externals = folder(&[]);
    pd::build(&paths, externals.path());
    for path in paths {
        let case = std::fs::read_to_string(&path).unwrap();
        let program = ntcc_loader::compile_file(&path).unwrap().program.unwrap();
        let outputs: Vec<_> = program.outputs.iter().map(|output| output.name.clone()).collect();
        let values = field(&case, "param").into_iter().map(|setting| setting.split_once('=').unwrap().1);
        let object =
            [path.file_stem().unwrap().to_str().unwrap()].into_iter().chain(values).collect::<Vec<_>>().join(" ");
        let lines = field(&case, "in").into_iter().map(|line| line.split_once(' ').unwrap());
        let inputs: Vec<_> = lines.map(|(tick, message)| (tick.parse().unwrap(), message.to_owned())).collect();
        let (trace, console) =
            pd::trace(externals.path(), &object, &outputs, &inputs, field(&case, "ticks")[0].parse().unwrap());
        let trace: Vec<_> = trace.iter().map(|line| line.replace("1e+06", "1000000")).collect();
        assert_eq!(trace, field(&case, "out"), "{path:?}");
        assert_eq!(console.is_empty(), field(&case, "exit").is_empty(), "{path:?}: {console:?}");
        assert!(field(&case, "says").iter().all(|words| console.join("\n").contains(words)), "{path:?}: {console:?}");
    }
}
