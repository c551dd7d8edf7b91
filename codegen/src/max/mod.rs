//! What is particular to Max: its help patchers, and its bundles on macOS.

pub mod help;

use crate::Product;
use crate::apple::{self, Seal};

/// The objects in the reference of Max 9, with their short forms; and how the names of its larger families start.
const OWN_OBJECTS: &str = include_str!("own_objects.txt");
const OWN_FAMILIES: [&str; 8] = ["array.", "dict.", "jit.", "live.", "mc.", "mcs.", "string.", "zl."];

/// Whether Max is known to have an object of that name, which it may load in place of ours.
pub fn is_max_object(name: &str) -> bool {
    OWN_OBJECTS.split_whitespace().any(|own| own == name) || OWN_FAMILIES.iter().any(|family| name.starts_with(family))
}

/// The name and the text of a file that tells macOS's linker where Max has its audio functions. Max itself has the rest.
pub const AUDIO_STUB: (&str, &str) = (
    "MaxAudioAPI.tbd",
    "--- !tapi-tbd
tbd-version: 4
targets: [ x86_64-macos, arm64-macos ]
install-name: '@executable_path/../Frameworks/MaxAudioAPI.framework/Versions/A/MaxAudioAPI'
current-version: 0
compatibility-version: 0
exports:
  - targets: [ x86_64-macos, arm64-macos ]
    symbols: [ _class_dspinit, _dsp_add64, _sys_getsr, _z_dsp_free, _z_dsp_setup ]
...
",
);

fn plist(entries: &str) -> String {
    let head = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">"#;
    format!("{head}\n<plist version=\"1.0\">\n<dict>\n{entries}</dict>\n</plist>\n")
}

/// The files of `NAME.mxo`, signed as a bundle.
pub fn bundle(name: &str, libraries: &[Vec<u8>]) -> Option<Vec<Product>> {
    let spelled = name
        .bytes()
        .map(|byte| if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("-{byte:02x}") });
    let (identifier, escaped) =
        (format!("org.ntcc.{}", spelled.collect::<String>()), name.replace('&', "&amp;").replace('<', "&lt;"));
    let entries = [
        ("CFBundleExecutable", escaped.as_str()),
        ("CFBundleIdentifier", &identifier),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundlePackageType", "iLaX"),
        ("CFBundleSignature", "max2"),
        ("CFBundleVersion", env!("CARGO_PKG_VERSION")),
    ];
    let info = plist(&entries.map(|(key, value)| format!("<key>{key}</key><string>{value}</string>\n")).concat());
    // The bundle has no resources. Its two other files are left out of the list, as `codesign` leaves them.
    let omitted = [r"^Info\.plist$", "^PkgInfo$"]
        .map(|file| format!("<key>{file}</key><dict><key>omit</key><true/><key>weight</key><real>20</real></dict>"));
    let rules = format!(
        "<key>rules</key><dict><key>^Resources/</key><true/></dict>\n<key>rules2</key><dict><key>^.*</key><true/>{}</dict>\n",
        omitted.concat()
    );
    let resources = plist(&format!("<key>files</key><dict/>\n<key>files2</key><dict/>\n{rules}"));
    let seal = Seal { info: info.as_bytes(), resources: resources.as_bytes() };
    let signed: Option<Vec<_>> =
        libraries.iter().map(|library| apple::sign(library, &identifier, Some(&seal))).collect();
    let files = [
        (format!("MacOS/{name}"), apple::join(&signed?)?),
        ("Info.plist".to_owned(), info.into_bytes()),
        ("PkgInfo".to_owned(), b"iLaXmax2".to_vec()),
        ("_CodeSignature/CodeResources".to_owned(), resources.into_bytes()),
    ];
    Some(
        files
            .into_iter()
            .map(|(path, contents)| Product { path: format!("{name}.mxo/Contents/{path}"), contents })
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn maxs_own_names_are_known_and_pds_are_free() {
        let names = ["stutter~", "schedule", "t", "mc.pluck~", "moses", "lamp"];
        assert_eq!(names.map(super::is_max_object), [true, true, true, true, false, false]);
    }
}
