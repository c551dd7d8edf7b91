//! Which declaration a name means, in each file.
//!
//! A file sees its own declarations, then those of the files that it imports, however indirectly. Where two of those
//! have one name, a file's hides that of a file which it imports.

use std::collections::HashMap;

use crate::source::Sources;
use crate::syntax::ast::{DeclarationKind, Model, Module, Name};

/// A process and a value may share a name.
#[derive(Clone, Copy)]
pub enum Space {
    Values,
    Processes,
}

/// A declaration's file and its name.
pub type Key<'a> = (u32, &'a str);

pub fn key(declared: &Name) -> Key<'_> {
    (declared.span.file, &declared.text)
}

/// Why a name means nothing here.
pub enum Absence<'a> {
    Undeclared,
    /// What stands before its dot is no module.
    NoModule,
    Private(&'a Name),
    Ambiguous([&'a Name; 2]),
    /// It is declared in a file that is imported under this name.
    Behind(&'a Name),
}

#[derive(Clone, Copy)]
struct Offer<'a> {
    name: &'a Name,
    is_private: bool,
    is_function: bool,
}

impl Offer<'_> {
    fn file(&self) -> usize {
        self.name.span.file as usize
    }
}

pub struct Modules<'a> {
    modules: &'a [Module],
    /// By space.
    offers: [HashMap<&'a str, Vec<Offer<'a>>>; 2],
    /// For each file, whether it has each other by way of plain imports.
    reaches: Vec<Vec<bool>>,
    is_bundled: Vec<bool>,
    /// A short name for each file, which no other has.
    stems: Vec<String>,
}

fn reached(modules: &[Module], from: usize) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; modules.len()], vec![from]);
    while let Some(file) = pending.pop() {
        if !std::mem::replace(&mut reached[file], true) {
            pending.extend(modules[file].plain.iter().map(|&imported| imported as usize));
        }
    }
    reached
}

fn stems(sources: &Sources) -> Vec<String> {
    let mut counts = HashMap::<_, u32>::new();
    let stem = |name| {
        let name = str::rsplit(name, ['/', '\\']).next().unwrap_or_default();
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        match *counts.entry(stem).and_modify(|count| *count += 1).or_insert(1) {
            1 => stem.to_owned(),
            count => format!("{stem}({count})"),
        }
    };
    sources.files.iter().map(|file| file.name.as_str()).map(stem).collect()
}

impl<'a> Modules<'a> {
    pub fn new(model: &'a Model, sources: &Sources) -> Self {
        let mut offers: [HashMap<_, Vec<Offer<'_>>>; 2] = Default::default();
        for declaration in &model.declarations {
            let (space, members) = match &declaration.kind {
                DeclarationKind::Import(_) | DeclarationKind::Tick(_) | DeclarationKind::Property { .. } => continue,
                DeclarationKind::Definition(..) => (Space::Processes, &[][..]),
                DeclarationKind::Enum(members) => (Space::Values, &members[..]),
                _ => (Space::Values, &[][..]),
            };
            for name in members.iter().chain([&declaration.name]) {
                let is_function = matches!(declaration.kind, DeclarationKind::Function(_));
                let offer = Offer { name, is_private: declaration.is_private, is_function };
                let others = offers[space as usize].entry(name.text.as_str()).or_default();
                others.extend(others.iter().all(|other| other.file() != offer.file()).then_some(offer));
            }
        }
        let modules = &model.modules[..];
        Self {
            modules,
            offers,
            reaches: (0..modules.len()).map(|file| reached(modules, file)).collect(),
            is_bundled: sources.files.iter().map(|file| file.name.starts_with("std/")).collect(),
            stems: stems(sources),
        }
    }

    fn offers(&self, space: Space, text: &str) -> impl Iterator<Item = Offer<'a>> + Clone {
        self.offers[space as usize].get(text).into_iter().flatten().copied()
    }

    /// What a file declares or imports for all to use.
    fn public(&self, file: usize, space: Space, text: &str) -> Result<Offer<'a>, Absence<'a>> {
        let near = self.offers(space, text).filter(|offer| self.reaches[file][offer.file()]);
        let public = near.clone().filter(|offer| !offer.is_private);
        let hides = |outer: usize, inner: usize| {
            outer != inner && (outer == file || self.reaches[outer][inner] && !self.reaches[inner][outer])
        };
        let mut seen = public.clone().filter(|offer| !public.clone().any(|other| hides(other.file(), offer.file())));
        match (seen.next(), seen.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => Err(Absence::Ambiguous([first.name, second.name])),
            _ => Err(near.map(|offer| Absence::Private(offer.name)).next().unwrap_or(Absence::Undeclared)),
        }
    }

    /// The declaration that a name means where it stands.
    pub fn find(&self, space: Space, used: &Name) -> Result<&'a Name, Absence<'a>> {
        let (file, named) = (used.span.file as usize, &self.modules[used.span.file as usize].named);
        if let Some((alias, text)) = used.text.split_once('.') {
            let (_, module) = named.iter().find(|(name, _)| name.text == alias).ok_or(Absence::NoModule)?;
            return self.public(*module as usize, space, text).map(|offer| offer.name);
        }
        if let Some(own) = self.offers(space, &used.text).find(|offer| offer.file() == file) {
            return Ok(own.name);
        }
        let absence = match self.public(file, space, &used.text) {
            Err(absence @ (Absence::Undeclared | Absence::Private(_))) => absence,
            found => return found.map(|offer| offer.name),
        };
        // A part of a model that is split into files may use the rest of it. A function would hide a built-in one.
        let is_part = self.reaches[0][file] && !self.is_bundled[file];
        if let Some(offer) = self.public(0, space, &used.text).ok().filter(|offer| is_part && !offer.is_function) {
            return Ok(offer.name);
        }
        let behind = named.iter().find(|(_, module)| self.public(*module as usize, space, &used.text).is_ok());
        Err(behind.map_or(absence, |(alias, _)| Absence::Behind(alias)))
    }

    /// Each name that means something in that file.
    pub fn visible(&self, space: Space, file: u32) -> Vec<String> {
        let (mut visible, named) = (Vec::new(), &self.modules[file as usize].named);
        for (&text, offers) in &self.offers[space as usize] {
            let has = |file: u32| self.public(file as usize, space, text).is_ok();
            let is_own = offers.iter().any(|offer| offer.name.span.file == file);
            visible.extend((is_own || has(file)).then(|| text.to_owned()));
            visible
                .extend(named.iter().filter(|named| has(named.1)).map(|(alias, _)| format!("{}.{text}", alias.text)));
        }
        visible
    }

    /// The name by which saved states and messages know a declaration: plain if the model's own file has it so.
    pub fn full_name(&self, space: Space, declared: &Name) -> String {
        let plain = Name { text: declared.text.clone(), span: Default::default() };
        match self.find(space, &plain) {
            Ok(found) if found.span.file == declared.span.file => plain.text,
            _ => format!("{}.{}", self.stems[declared.span.file as usize], declared.text),
        }
    }
}
