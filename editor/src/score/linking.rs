//! Drawing arrows and relations, and removing and renaming what they name.

use std::collections::HashSet;

use ntcc_language::concrete::{Part, Token};
use ntcc_language::score::{ArrowKind, Role};
use ntcc_views::picture::score::LinkKind;

use super::sheet::{Item, Sheet, WHOLE};
use crate::document::NodeId;
use crate::{Edit, Outcome, Refusal, form};

impl Sheet<'_> {
    /// Whether control can get from one point to another.
    fn leads(&self, from: usize, to: usize) -> bool {
        let (mut seen, mut pending) = (HashSet::new(), vec![from]);
        while let Some(point) = pending.pop() {
            if seen.insert(point) {
                pending.extend(self.score.points[point].outgoing.iter().map(|&arrow| self.score.arrows[arrow].to));
                // All that is inside an object comes after its start.
                if let Role::Start(object) = self.score.points[point].role {
                    pending.extend(point + 1..=self.score.objects[object].end);
                }
            }
        }
        seen.contains(&to)
    }

    /// The innermost object that has both points inside it, or on its edge.
    fn home(&self, points: [usize; 2]) -> usize {
        let [first, last] = [points[0].min(points[1]), points[0].max(points[1])];
        let has_both = |&id: &usize| {
            let object = &self.score.objects[id];
            let is_inside = |point: &usize| self.score.is_inside(*point, id);
            object.start <= first && last <= object.end && points.iter().any(is_inside)
        };
        (1..self.score.objects.len()).rfind(has_both).unwrap_or(WHOLE)
    }

    /// An arrow that leads on takes the place of its target's anchor, and keeps the target where it is.
    pub fn connect(&self, from: usize, to: usize) -> Result<Outcome, Refusal> {
        let (source, target) = (&self.score.points[from], &self.score.points[to]);
        let leads_on = !matches!(target.role, Role::End(_)) && !self.leads(to, from);
        let length = self.delay(if leads_on { target.date - source.date } else { 0 }, target.on.is_some());
        let arrow = self.append(self.home([from, to]), &[self.arrow_line(&source.name, &target.name, &length)]);
        let mut ways = vec![if leads_on { self.without_anchor(to) } else { Vec::new() }];
        // No arrow from elsewhere may lead to what has a date, so that may have to be an arrow too.
        let first = self.first_point(Item::Point(to))?;
        let is_dated =
            self.statement(Item::Point(first)).is_some_and(|own| self.document.clause(own, &["at"]).is_some());
        ways.extend(
            is_dated.then(|| self.anchored_anew(first, false, self.score.points[first].date)).into_iter().flatten(),
        );
        let outcome = self.first_possible(ways.into_iter().map(|way| [way, arrow.clone()].concat()))?;
        let is_twin = |link: &&ntcc_views::picture::score::Link| {
            link.kind != LinkKind::Relation && (link.from, link.to) == (from, to)
        };
        let twins = self.links.iter().filter(is_twin).count();
        Ok(outcome.selecting(format!("arrow {} {} {twins}", source.name, target.name)))
    }

    /// Anchors give way to a relation, the second part's before the first's.
    pub fn relate(&self, first: usize, word: &str, second: usize) -> Result<Outcome, Refusal> {
        let line = format!("{} {word} {}", self.owner_name(first), self.owner_name(second));
        let relation = self.append(self.home([first, second]), &[line]);
        let [one, other] = [first, second].map(|point| self.without_anchor(point));
        let ways = [Vec::new(), other.clone(), one.clone(), [one, other].concat()];
        self.first_possible(ways.map(|way| [way, relation.clone()].concat()))
    }

    /// Takes these names out of an `at most … of`, and the statement too if none is left.
    fn without_names(&self, limit: NodeId, names: &HashSet<&str>) -> Edit {
        let document = self.document;
        let listed: Vec<_> =
            document.own_words(limit).filter(|&word| document.roles[word] == Some(Part::Reference)).collect();
        let kept: Vec<_> =
            listed.iter().map(|&word| document.word(word)).filter(|name| !names.contains(name)).collect();
        match kept.is_empty() {
            true => document.without_statement(limit),
            false => Edit::replace(document.bytes_of(listed[0]..document.nodes[limit].words.end), kept.join(", ")),
        }
    }

    /// The edits that keep where it is each part that nothing would lead to once these statements are gone.
    fn rescues(&self, gone: &HashSet<NodeId>, is_removed: impl Fn(usize) -> bool) -> Vec<Edit> {
        let is_gone =
            |arrow: &&ntcc_language::score::Arrow| self.statement_at(arrow.span).is_some_and(|own| gone.contains(&own));
        let is_orphan = |&id: &usize| {
            let (point, arrows) = (&self.score.points[id], self.deciding(id));
            let begins = point.incoming.iter().any(|&arrow| self.score.arrows[arrow].kind == ArrowKind::Begin);
            !is_removed(id)
                && !begins
                && !matches!(point.role, Role::End(_))
                && !arrows.is_empty()
                && arrows.iter().all(is_gone)
        };
        let rescue = |id: usize| {
            self.anchored_anew(id, self.score.points[id].on.is_some(), self.score.points[id].date).into_iter().next()
        };
        (1..self.score.points.len()).filter(is_orphan).filter_map(rescue).flatten().collect()
    }

    /// An object or a point goes with all that names it or its parts.
    pub fn remove(&self, item: Item) -> Result<Outcome, Refusal> {
        let (document, statement) = (self.document, self.statement(item).ok_or_else(Refusal::gone)?);
        let words = &document.nodes[statement].words;
        let names: HashSet<_> =
            document.labels().filter(|word| words.contains(word)).map(|word| document.word(word)).collect();
        let is_mention = |&word: &usize| {
            !words.contains(&word)
                && document.roles[word] == Some(Part::Reference)
                && names.contains(document.word(word))
        };
        let mentions = (0..document.words.len()).filter(is_mention).filter_map(|word| document.owners[word]);
        let gone: HashSet<_> = mentions.chain([statement]).collect();
        let removal = |&node: &NodeId| match document.skeleton(node).starts_with("at most ") {
            true => self.without_names(node, &names),
            false => document.without_statement(node),
        };
        let edits: Vec<_> = gone.iter().map(removal).collect();
        // An anchor that is removed on purpose must not come back.
        let is_spared = |point: usize| match item {
            Item::Link(id) => {
                self.links[id].to == point
                    && self.links[id].from == self.score.objects[self.score.container(point)].start
            }
            _ => names.contains(self.owner_name(point)),
        };
        self.first_possible([[edits.clone(), self.rescues(&gone, is_spared)].concat(), edits])
    }

    /// It also follows the name into `start("A")` and `A.elapsed`.
    pub fn rename(&self, point: usize, new: &str) -> Result<Outcome, Refusal> {
        let (document, old, new) = (self.document, self.owner_name(point), form::name(new)?);
        let edit = |word: usize| {
            let (text, start) = (document.word(word), document.words[word].bytes.start);
            let is_asked = || ["start", "stop", "point", "playing"].contains(&document.word(word.wrapping_sub(2)));
            let is_measured =
                || document.word(word + 1) == "." && ["duration", "elapsed"].contains(&document.word(word + 2));
            let offset = match document.roles[word] {
                Some(Part::Label | Part::Reference) if text == old => 0,
                Some(Part::Use) if text == old && is_measured() => 0,
                _ if document.token(word) == Token::Text
                    && text.split(['"', '.']).nth(1) == Some(old)
                    && is_asked() =>
                {
                    1
                }
                _ => return None,
            };
            Some(Edit::replace(start + offset..start + offset + old.len(), new))
        };
        let keyword = if matches!(self.owner(point), Item::Object(_)) { "object" } else { "point" };
        Ok(self
            .first_possible([(0..document.words.len()).filter_map(edit).collect()])?
            .selecting(format!("{keyword} {new}")))
    }
}
