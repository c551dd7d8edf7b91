//! Checks a declaration when it is first needed, and before it those that it needs.

use super::Analyser;
use super::modules::key;
use super::scope::{Binding, Meaning};
use crate::syntax::ast::Declaration;

/// So many declarations may wait on the stack, each for the next. Further ones wait in a list.
///
/// Symbols are numbered as they are met, and a list meets them in another order. So a lower number here
/// would change the traces of some models.
const MAX_RECURSION: usize = 100;

impl<'a> Analyser<'a> {
    /// Checks a pending declaration, outside the scope of whatever needs it.
    pub(super) fn resolve(&mut self, declaration: &'a Declaration) {
        let scope = std::mem::take(&mut self.scope);
        self.constant_depth += 1;
        let looks_ahead = self.constant_depth > MAX_RECURSION;
        let needs =
            |declaration: &'a Declaration| if looks_ahead { declaration.needs() } else { Vec::new() }.into_iter();
        self.set_meaning(declaration, Meaning::Resolving(declaration));
        let mut waiting = vec![(declaration, needs(declaration))];
        while let Some((last, names)) = waiting.last_mut() {
            let pending = names.find_map(|name| match self.global_binding(name)?.meaning {
                Meaning::Pending(needed) => Some(needed),
                _ => None,
            });
            if let Some(needed) = pending {
                self.set_meaning(needed, Meaning::Resolving(needed));
                waiting.push((needed, needs(needed)));
            } else {
                let meaning = self.meaning(last).unwrap_or(Meaning::Broken);
                self.set_meaning(last, meaning);
                waiting.pop();
            }
        }
        self.constant_depth -= 1;
        self.scope = scope;
    }

    fn set_meaning(&mut self, Declaration { name, .. }: &'a Declaration, meaning: Meaning<'a>) {
        self.globals.insert(key(name), Binding { meaning, span: name.span });
    }
}
