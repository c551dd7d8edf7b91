//! The editor's services on the shipped files, and under seeded random gestures.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod boxes;
mod figures;
mod scores;
mod texts;

use std::path::Path;

use ntcc_language::{File, Loader};

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _importer: &str, _path: &str) -> Result<File, String> {
        Err("there is none".to_owned())
    }
}

/// The name and the text of each shipped file that ends so.
fn shipped(ending: &str) -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
    let folders = ["externals", "externals/std", "examples", "workbench/src/piece"];
    let paths =
        folders.iter().flat_map(|folder| root.join(folder).read_dir().unwrap()).map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        (path.file_name().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap())
    };
    let mut files: Vec<_> = paths.filter(|path| path.to_string_lossy().ends_with(ending)).map(read).collect();
    files.sort();
    assert!(files.len() > 3);
    files
}

fn comments(text: &str) -> Vec<&str> {
    ntcc_language::concrete::read(text, false).comments.into_iter().map(|bytes| text[bytes].trim_end()).collect()
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
