//! The crate of one external, and the names by which Pd finds it.

use std::hash::{DefaultHasher, Hash, Hasher};

use ntcc_host::BackEnd;
use ntcc_runtime::{Engine, Limits};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::native::OWN_PIECES;
use crate::{BuildError, Host, System};

pub struct External {
    /// The name typed in the box.
    pub name: String,
    /// The model with its default parameters.
    pub engine: Engine,
    pub limits: Limits,
    /// For an object that reads its model at run time: the name and the text of the file that `engine` is from.
    pub example: Option<(&'static str, &'static str)>,
}

/// Why Pd could not make an object of some name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    #[error("the name of a Pd object cannot hold {0:?}")]
    Character(char),
    #[error("Pd would read this name as a number")]
    Number,
    #[error("Pd has its own [{0}], and would never load this one")]
    Taken(String),
}

/// Refuses a name that would not make our object when it is typed in a box of Pd.
pub fn check_object_name(name: &str) -> Result<(), NameError> {
    check_name_for(Host::Pd, name)
}

/// The same for any host. Only in Pd are Pd's own names taken.
pub fn check_name_for(host: Host, name: &str) -> Result<(), NameError> {
    if let Some(character) = name
        .chars()
        .find(|character| character.is_whitespace() || character.is_control() || ";,$\\{}".contains(*character))
    {
        return Err(NameError::Character(character));
    }
    if name.is_empty() || name.parse::<f64>().is_ok() && !name.starts_with(char::is_alphabetic) {
        return Err(NameError::Number);
    }
    if matches!(host, Host::Pd | Host::Pd64) && crate::pd::is_built_in(name) {
        return Err(NameError::Taken(name.to_owned()));
    }
    Ok(())
}

/// The function that Pd's loader looks for. It tries plain `setup` last, which serves for names
/// that linkers refuse (a digit first) or that Pd spells differently by platform (accents).
fn setup_symbol(name: &str) -> String {
    if !name.is_ascii() || name.starts_with(|first: char| first.is_ascii_digit()) {
        return "setup".to_owned();
    }
    let name = name.strip_suffix('~').map_or(name.to_owned(), |stem| format!("{stem}_tilde"));
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    if name.bytes().all(is_plain) {
        return format!("{name}_setup");
    }
    let spelled: String = name
        .bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("0x{byte:02x}") })
        .collect();
    format!("setup_{spelled}")
}

impl External {
    pub(crate) fn manifest(&self, host: Host, system: System, package: &str) -> String {
        let (library, dependency) = match host {
            Host::Pd => (package.to_owned(), r#"ntcc-pd = { path = "../../hosts/pd" }"#),
            Host::Pd64 => (package.to_owned(), r#"ntcc-pd = { path = "../../hosts/pd", features = ["double"] }"#),
            Host::Max => (package.to_owned(), r#"ntcc-max = { path = "../../hosts/max" }"#),
            // Programs that are linked with it remember this name.
            Host::C => (crate::header::identifier(&self.name), r#"ntcc-c = { path = "../../hosts/c" }"#),
        };
        let loader = self.example.map_or(String::new(), |_| self.loader_dependency(system));
        // The parser's macros need all of `syn`. With less of it here, the runtime would be compiled once more for them.
        format!(
            "[package]\nname = \"{package}\"\nedition.workspace = true\n\n[lib]\nname = \"{library}\"\ncrate-type = [\"cdylib\"]\n\n\
             [dependencies]\nntcc-host.workspace = true\nntcc-runtime.workspace = true\n{dependency}\n{loader}\n\n\
             [build-dependencies]\nsyn = {{ version = \"3\", features = [\"full\"] }}\n"
        )
    }

    /// Cranelift is only for `[ntcc~]`, as it adds megabytes. A Pd for macOS may be killed for running code that it has
    /// made, so there it must be asked for.
    pub(crate) fn has_cranelift(&self, system: System) -> bool {
        let is_wanted = BackEnd::chosen().map_or(system != System::MacOs, |chosen| chosen == BackEnd::Cranelift);
        is_wanted && self.example.is_some() && self.name.ends_with('~')
    }

    fn loader_dependency(&self, system: System) -> String {
        let plain = r#"ntcc-loader = { path = "../../hosts/loader" }"#;
        let processors = r#"[target.'cfg(any(target_arch = "x86_64", target_arch = "aarch64"))'.dependencies]"#;
        let with_cranelift = r#"ntcc-loader = { path = "../../hosts/loader", features = ["cranelift"] }"#;
        match self.has_cranelift(system) {
            true => format!("{plain}\n\n{processors}\n{with_cranelift}"),
            false => plain.to_owned(),
        }
    }

    /// The `Source` of its model, and the code that this names.
    fn model(&self, host: Host) -> Result<[TokenStream; 2], BuildError> {
        let double = matches!(host, Host::Pd64 | Host::Max);
        if self.example.is_some() {
            let planner = quote!(Some(ntcc_loader::plan_for_host::<#double>));
            return Ok([quote!(Source::File(ntcc_loader::compile_for_host, #planner)), quote!()]);
        }
        compiled(&self.engine, quote!(include_bytes!("program.bin")), double, OWN_PIECES)
    }

    /// The crate's `lib.rs`. `program` is what `program.bin` holds.
    pub(crate) fn source(&self, host: Host, program: &[u8]) -> Result<String, BuildError> {
        let (name, symbol, Limits { steps, memory }) = (&self.name, setup_symbol(&self.name), self.limits);
        let ([source, code], mut hasher) = (self.model(host)?, DefaultHasher::new());
        program.hash(&mut hasher);
        let about =
            format!(" Generated by ntcc for [{name}], from the program with the hash {:016x}.", hasher.finish());
        let entry = match host {
            Host::Pd | Host::Pd64 => {
                quote!(#[unsafe(export_name = #symbol)] pub unsafe extern "C" fn setup() { unsafe { ntcc_pd::setup(&MODEL) } })
            }
            Host::Max => quote!(
                #[unsafe(no_mangle)]
                pub unsafe extern "C" fn ext_main(_: *mut std::ffi::c_void) {
                    unsafe { ntcc_max::setup(&MODEL) }
                }
            ),
            Host::C => quote!(
                mod exports;
            ),
        };
        let file = quote! {
            #![doc = #about]
            #![allow(unused, unreachable_code, non_snake_case)]
            use ntcc_host::{Compiled, Model, Source};
            use ntcc_runtime::native::*;

            ntcc_host::support_old_glibc!();

            static MODEL: Model = Model::new(#name, #source, ntcc_runtime::Limits { steps: #steps, memory: #memory });

            #entry
            #code
        };
        print(file)
    }
}

/// The `Source` of a model whose program has these bytes, and the code that this names.
fn compiled(
    engine: &Engine,
    program: TokenStream,
    double: bool,
    own_pieces: usize,
) -> Result<[TokenStream; 2], BuildError> {
    let mut code = crate::native::generate(engine.program(), own_pieces);
    let mut kernel = quote!(None);
    if let Ok(plan) = ntcc_kernel::plan(engine) {
        let layout = Literal::byte_string(&plan.layout.to_bytes().map_err(failed)?);
        kernel = quote!(Some((#layout, &step)));
        code.extend(crate::emit::step(&plan, double));
    }
    Ok([quote!(Source::Compiled(Compiled { program: #program, native: Some(dispatch), kernel: #kernel })), code])
}

/// The code of an external for no host: a module with the `ntcc_host::Model` `MODEL`. Many fit in one crate, which is
/// how the tests can try thousands.
#[doc(hidden)]
pub fn module(engine: &Engine) -> Result<String, BuildError> {
    module_within(engine, OWN_PIECES)
}

/// The same, as for a model so large that only so many pieces of it get code of their own.
#[doc(hidden)]
pub fn module_within(engine: &Engine, own_pieces: usize) -> Result<String, BuildError> {
    let program = Literal::byte_string(&engine.program().to_bytes().map_err(failed)?);
    let ([source, code], Limits { steps, memory }) =
        (compiled(engine, quote!(#program), true, own_pieces)?, Limits::default());
    print(quote! {
        #![allow(unused, unreachable_code, non_snake_case)]
        use ntcc_host::{Compiled, Model, Source};
        use ntcc_runtime::native::*;

        pub static MODEL: Model = Model::new("", #source, ntcc_runtime::Limits { steps: #steps, memory: #memory });

        #code
    })
}

fn print(file: TokenStream) -> Result<String, BuildError> {
    syn::parse2(file).map(|file| prettyplease::unparse(&file)).map_err(failed)
}

fn failed(error: impl ToString) -> BuildError {
    BuildError::Generation(error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn setup_functions_are_named_as_pd_looks_for_them() {
        let symbols = ["lamp", "karplus~", "my-lamp", "2voices", "écho"].map(setup_symbol);
        assert_eq!(symbols, ["lamp_setup", "karplus_tilde_setup", "setup_my0x2dlamp", "setup", "setup"]);
    }

    #[test]
    fn pds_own_names_bind_no_other_host() {
        assert_eq!([Host::C, Host::Max].map(|host| check_name_for(host, "template")), [Ok(()), Ok(())]);
    }

    #[test]
    fn names_that_pd_cannot_load_are_refused() {
        for name in ["my lamp", "a;b", "12", "1e5", "metro", "template", "snake~"] {
            assert!(check_object_name(name).is_err(), "{name}");
        }
        for name in ["my-lamp", "2voices", "écho", "infinity"] {
            assert_eq!(check_object_name(name), Ok(()));
        }
    }
}
