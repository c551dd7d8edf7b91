//! Embeds the crates that an external is built from, so that an installed `ntcc` needs no checkout.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const EMBEDDED: [&str; 7] = ["Cargo.lock", "runtime", "hosts", "kernel", "language", "midi", "externals/std"];

/// No external needs it, nor the crates that it uses.
const BROWSER_HOST: &str = "hosts/web/";

fn list(path: &str, files: &mut Vec<String>) -> io::Result<()> {
    if !Path::new(path).is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    fs::read_dir(path)?.try_for_each(|entry| list(&format!("{path}/{}", entry?.file_name().to_string_lossy()), files))
}

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    for path in EMBEDDED {
        println!("cargo::rerun-if-changed={path}");
        list(path, &mut files)?;
    }
    files.retain(|path| !path.starts_with(BROWSER_HOST));
    files.sort();
    let entry = |path| format!("({path:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("embedded.rs"), format!("&[\n{}]", files.iter().map(entry).collect::<String>()))
}
