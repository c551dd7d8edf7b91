//! The files of a piece, which the page sends with each request.

use std::collections::BTreeMap;

use ntcc_formats::trace;
use ntcc_language::{Compilation, File, Loader};
use ntcc_runtime::program::Constant;
use ntcc_runtime::{Atom, Program};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Files {
    /// The one that the request is about.
    pub name: String,
    /// By their paths from one folder, with `/`.
    texts: BTreeMap<String, String>,
}

/// It notes the imports that it lacks, so that the page can fetch them.
pub struct Importer<'a> {
    files: &'a Files,
    pub missing: Vec<String>,
}

impl Files {
    pub fn text(&self) -> &str {
        self.texts.get(&self.name).map_or("", String::as_str)
    }

    /// The files that the compiler would read otherwise than they are typed, as it reads them.
    pub fn tidied(&self) -> BTreeMap<&str, String> {
        let tidied = self.texts.iter().filter_map(|(name, text)| {
            Some((name.as_str(), ntcc_language::decode_text(text.as_bytes()).ok().filter(|tidy| tidy != text)?))
        });
        tidied.collect()
    }

    pub fn importer(&self) -> Importer<'_> {
        Importer { files: self, missing: Vec::new() }
    }
}

impl Importer<'_> {
    pub fn compile(&mut self) -> Compilation {
        let name = &self.files.name;
        let file = File { name: name.clone(), identity: name.clone(), bytes: self.files.text().into() };
        ntcc_language::compile_on_this_stack(file, self)
    }
}

impl Loader for Importer<'_> {
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String> {
        let mut steps: Vec<_> = importer.split('/').collect();
        steps.pop();
        for step in path.split(['/', '\\']).filter(|step| !["", "."].contains(step)) {
            if step != ".." || steps.pop_if(|last| *last != "..").is_none() {
                steps.push(step);
            }
        }
        let name = steps.join("/");
        let Some(text) = self.files.texts.get(&name) else {
            self.missing.push(name);
            return Err("that file is not open".to_owned());
        };
        Ok(File { identity: name.clone(), name, bytes: text.clone().into() })
    }
}

/// What was typed for each parameter, by its name.
pub type Typed = BTreeMap<String, String>;

/// In declared order. A parameter for which nothing was typed has its default.
pub fn arguments<'a>(program: &Program, typed: &'a Typed) -> Vec<Option<Atom<'a>>> {
    let argument = |parameter: &Constant| {
        let text = typed.get(&parameter.name).map(|text| text.trim()).filter(|text| !text.is_empty());
        text.map(|text| trace::atom(parameter.ty.scalar, text))
    };
    program.parameters.iter().map(|&id| argument(&program[id])).collect()
}
