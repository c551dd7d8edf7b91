//! The program that is to load an external, and the platform that it runs on.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    Pd,
    /// Pd with 64-bit floats.
    Pd64,
    Max,
    C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Linux,
    MacOs,
    Windows,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub system: System,
    /// Rust's name for it.
    pub triple: String,
}

pub const MAC_TRIPLES: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

const ALIASES: [(&str, &str); 7] = [
    ("linux", "x86_64-unknown-linux-gnu"),
    ("raspberry-pi", "aarch64-unknown-linux-gnu"),
    ("windows", if cfg!(target_env = "msvc") { "x86_64-pc-windows-msvc" } else { "x86_64-pc-windows-gnu" }),
    ("macos", UNIVERSAL),
    ("universal2-apple-darwin", UNIVERSAL),
    ("arm64-apple-darwin", "aarch64-apple-darwin"),
    ("aarch64-linux-gnu", "aarch64-unknown-linux-gnu"),
];

/// Both of macOS's processors, without fail. Any other of its triples gets both if it can.
pub const UNIVERSAL: &str = "universal-apple-darwin";

/// Why nothing can be built for a platform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TargetError {
    #[error("give linux, raspberry-pi, windows or macos, or Rust's triple for one of these systems")]
    Unknown,
    #[error("Max runs on macOS and on 64-bit Windows: add --target macos or --target windows")]
    NoMax,
}

/// As [`Target::named`]. The error is text, as it was released.
impl std::str::FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::named(text).map_err(|error| error.to_string())
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.triple)
    }
}

impl Target {
    /// The platform of one of Rust's triples, or of a short name such as `raspberry-pi`.
    pub fn named(text: &str) -> Result<Self, TargetError> {
        let triple = ALIASES.iter().find(|(alias, _)| *alias == text).map_or(text, |(_, triple)| triple);
        let systems = [("-linux-", System::Linux), ("-apple-darwin", System::MacOs), ("-windows-", System::Windows)];
        match systems.into_iter().find(|(part, _)| triple.contains(part)) {
            Some((_, system)) if triple.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)) => {
                Ok(Self { system, triple: triple.to_owned() })
            }
            _ => Err(TargetError::Unknown),
        }
    }

    /// For macOS, both processors without fail.
    pub fn whole(self) -> Self {
        if self.system == System::MacOs { Self { triple: UNIVERSAL.to_owned(), ..self } } else { self }
    }

    /// The processor, as deken calls it, and Pd in the long names of externals.
    pub fn cpu(&self) -> &str {
        match self.triple.split('-').next().unwrap_or_default() {
            "x86_64" => "amd64",
            "aarch64" => "arm64",
            "i686" | "i586" => "i386",
            "powerpc" => "ppc",
            "powerpc64le" => "ppc64le",
            "riscv64gc" => "riscv64",
            // Rust's plain `arm` is for the first Raspberry Pi and later.
            "arm" => "armv6",
            "armv7" | "thumbv7neon" => "armv7",
            other => other,
        }
    }

    /// The short ending by which a Pd on Linux finds this processor's file among others, if it has one.
    fn short_linux_extension(&self) -> Option<String> {
        match self.cpu() {
            cpu @ ("amd64" | "arm64" | "i386") => Some(format!("l_{cpu}")),
            "armv6" | "armv7" => Some("l_arm".to_owned()),
            _ => None,
        }
    }

    /// What follows the object's name in the file's. `is_shared` if other processors' files may lie beside it.
    pub fn file_extension(&self, host: Host, is_shared: bool) -> Result<String, TargetError> {
        Ok(match (host, self.system) {
            (Host::Pd, System::Linux) if is_shared => {
                self.short_linux_extension().unwrap_or_else(|| format!("linux-{}-32.so", self.cpu()))
            }
            (Host::Pd, System::Linux) => "pd_linux".to_owned(),
            (Host::Pd, System::MacOs) => "pd_darwin".to_owned(),
            (Host::Pd | Host::C, System::Windows) => "dll".to_owned(),
            (Host::Pd64, System::Linux) => format!("linux-{}-64.so", self.cpu()),
            (Host::Pd64, System::MacOs) => "darwin-fat-64.so".to_owned(),
            (Host::Pd64, System::Windows) => format!("windows-{}-64.dll", self.cpu()),
            (Host::Max, System::MacOs) => "mxo".to_owned(),
            (Host::Max, System::Windows) if self.cpu() == "amd64" => "mxe64".to_owned(),
            (Host::Max, _) => return Err(TargetError::NoMax),
            (Host::C, System::Linux) => "so".to_owned(),
            (Host::C, System::MacOs) => "dylib".to_owned(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_named_as_each_host_looks_for_them() {
        let extensions = |target: &str| {
            [Host::Pd, Host::Pd64, Host::Max].map(|host| {
                Target::named(target).and_then(|target| target.file_extension(host, false)).unwrap_or_default()
            })
        };
        assert_eq!(extensions("raspberry-pi"), ["pd_linux", "linux-arm64-64.so", ""]);
        assert_eq!(extensions("x86_64-pc-windows-msvc"), ["dll", "windows-amd64-64.dll", "mxe64"]);
        assert_eq!(extensions("aarch64-apple-darwin"), ["pd_darwin", "darwin-fat-64.so", "mxo"]);
        assert_eq!(extensions("wasm32-unknown-unknown"), [""; 3]);
    }

    #[test]
    fn processors_have_the_names_of_pd_and_deken() {
        let names = |triple: &str| {
            let target = Target::named(triple).unwrap();
            [Host::Pd, Host::Pd64].map(|host| target.file_extension(host, true).unwrap())
        };
        assert_eq!(names("arm-unknown-linux-gnueabihf"), ["l_arm", "linux-armv6-64.so"]);
        assert_eq!(names("armv7-unknown-linux-gnueabihf"), ["l_arm", "linux-armv7-64.so"]);
        assert_eq!(names("i686-unknown-linux-gnu"), ["l_i386", "linux-i386-64.so"]);
        assert_eq!(names("riscv64gc-unknown-linux-gnu"), ["linux-riscv64-32.so", "linux-riscv64-64.so"]);
    }
}
