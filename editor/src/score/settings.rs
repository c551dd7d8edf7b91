//! The edits that the answer to a form stands for.

use ntcc_language::Loader;
use ntcc_language::score::{ArrowKind, Length, Role};
use ntcc_views::picture::score::LinkKind;

use super::forms::{CURVES, MOMENTS, OUTSIDE};
use super::sheet::{Item, Sheet, WHOLE};
use crate::document::NodeId;
use crate::form::{self, chosen};
use crate::{Edit, Outcome, Refusal, declaring};

impl Sheet<'_> {
    fn only(&self, edits: impl IntoIterator<Item = Edit>) -> Result<Outcome, Refusal> {
        self.first_possible([edits.into_iter().collect()])
    }

    /// Adds a statement such as `fork chooses`, or removes it.
    fn switch(&self, point: usize, line: String, is_on: bool) -> Result<Outcome, Refusal> {
        let old =
            self.document.statements_like(line.clone()).map(|statement| self.document.without_statement(statement));
        self.only(old.chain(self.append(self.score.container(point), &Vec::from_iter(is_on.then_some(line)))))
    }

    /// A length from its two ends. With no time-out, one that leads to a point that `waits` does so for ever.
    fn length_text(&self, [least, most]: [String; 2], waits: bool) -> String {
        match (least.is_empty(), most.is_empty()) {
            (true, true) => least,
            (false, true) => least + if waits { ".." } else { "" },
            (true, false) => format!("0..{most}"),
            (false, false) => format!("{least}..{most}"),
        }
    }

    fn set_length(
        &self,
        item: Item,
        (length, to): (Option<Length>, usize),
        form: &str,
        typed: &str,
    ) -> Result<Outcome, Refusal> {
        let statement = self.statement(item).ok_or_else(Refusal::gone)?;
        let mut ends = self.ends_of(Some(statement), length);
        ends[usize::from(form == "most")] = self.typed_time(typed);
        self.only([self.document.with_length(statement, &self.length_text(ends, self.score.points[to].on.is_some()))])
    }

    /// A fixed time before a point leaves it no window to wait in. So those are opened, and closed again if it no longer `waits`.
    fn windows(&self, point: usize, waits: bool) -> impl Iterator<Item = Edit> {
        let arrows = self.score.points[point].incoming.iter().map(|&arrow| &self.score.arrows[arrow]);
        arrows.filter(|arrow| !matches!(arrow.kind, ArrowKind::Begin | ArrowKind::Cue)).filter_map(move |arrow| {
            let statement = self.statement_at(arrow.span)?;
            let [least, most] = self.ends_of(Some(statement), Some(arrow.length));
            let length = self.length_text([least, if waits { most } else { String::new() }], waits);
            self.document.length_of(statement).map(|_| self.document.with_length(statement, &length))
        })
    }

    fn set_condition(&self, id: usize, condition: &str, loader: &mut dyn Loader) -> Result<Outcome, Refusal> {
        let (point, document, waits) = (&self.score.points[id], self.document, !condition.is_empty());
        let own = self.statement(Item::Point(id)).ok_or_else(Refusal::gone)?;
        let written = match (point.on, self.condition_statement(id)) {
            (Some(old), _) if waits => vec![Edit::replace(old.range(), condition)],
            (_, Some(statement)) if statement != own => vec![document.without_statement(statement)],
            (_, Some(_)) => {
                let keyword = document.words[document.nodes[own].words.start].bytes.clone();
                let as_point = (document.keyword_of(own) == "event").then(|| Edit::replace(keyword, "point"));
                document.without_clause(own, &["on", "while"]).into_iter().chain(as_point).collect()
            }
            _ if !waits => Vec::new(),
            _ if point.role == Role::Plain => vec![Edit::insert(document.bytes(own).end, format!(" on {condition}"))],
            _ => self.append(self.score.container(id), &[format!("{} on {condition}", point.name)]),
        };
        let written = [Vec::from_iter(document.input_for(condition, false, loader)), written].concat();
        if point.on.is_some() == waits {
            return self.only(written);
        }
        // A point that begins the piece or has a date would not wait.
        let is_held = waits && !matches!(point.role, Role::End(_)) && self.deciding(id).is_empty();
        let is_related = self.score.relations.iter().flat_map(|relation| relation.sides).any(|(first, _)| first == id);
        let mut ways = if is_held && !is_related { self.anchored_anew(id, true, point.date) } else { Vec::new() };
        ways.extend([self.windows(id, waits).collect(), Vec::new()]);
        self.first_possible(ways.into_iter().map(|way| [written.clone(), way].concat()))
    }

    fn add_cue(&self, object: usize, [address, values, moment]: [&str; 3]) -> Result<Outcome, Refusal> {
        if address.is_empty() {
            return Err(Refusal::new("a cue needs an address", "type one such as `/light/1`"));
        }
        let quoted = |word: &str| format!("\"{}\"", word.trim_matches('"').replace('\\', "\\\\").replace('"', "\\\""));
        let is_value = |word: &str| word.parse::<f64>().is_ok_and(f64::is_finite) || self.document.binds(word);
        let argument = |word: &str| if is_value(word) { word.to_owned() } else { quoted(word) };
        let words = values.split([' ', ',']).filter(|word| !word.is_empty());
        let arguments: Vec<_> = [quoted(address)].into_iter().chain(words.map(argument)).collect();
        self.only(self.append(object, &[format!("{} send({})", chosen(&MOMENTS, moment)?, arguments.join(", "))]))
    }

    /// A name that is new becomes an output.
    fn add_ramp(
        &self,
        object: usize,
        [target, from, to, curve]: [&str; 4],
        loader: &mut dyn Loader,
    ) -> Result<Outcome, Refusal> {
        let is_new = form::name(target).is_ok_and(|name| !self.document.is_declared(name, loader));
        let output = is_new.then(|| self.document.declaration(&format!("output {target} : real")));
        let line = format!(
            "ramp {target}{}{from} to {to}{}",
            if from.is_empty() { "" } else { " from " },
            chosen(&CURVES, curve)?
        );
        self.only(output.into_iter().chain(self.append(object, &[line])))
    }

    fn replaced_or_removed(&self, statement: NodeId, text: &str) -> Edit {
        if text.is_empty() {
            self.document.without_statement(statement)
        } else {
            Edit::replace(self.document.bytes(statement), text)
        }
    }

    fn submit_of_score(&self, form: &str, values: &[&str]) -> Result<Outcome, Refusal> {
        match (form, values) {
            ("add", &[name, date, duration]) => {
                let duration = (!duration.is_empty()).then(|| self.typed_units(duration)).transpose()?;
                self.add(Some(name).filter(|name| !name.is_empty()), WHOLE, self.typed_units(date)?, duration)
            }
            ("tick", &[tick]) => {
                let line = if tick.is_empty() { String::new() } else { format!("tick {tick}") };
                let old = self.tick_statement().map(|statement| self.replaced_or_removed(statement, &line));
                self.only([old.unwrap_or_else(|| self.document.declaration(&line))])
            }
            _ => Err(Refusal::gone()),
        }
    }

    fn submit_of_link(&self, id: usize, form: &str, value: &str, loader: &mut dyn Loader) -> Result<Outcome, Refusal> {
        let (link, document) = (&self.links[id], self.document);
        let statement = self.statement(Item::Link(id)).ok_or_else(Refusal::gone)?;
        if link.kind == LinkKind::Relation {
            let word = self.relation_word(statement).ok_or_else(Refusal::gone)?;
            return self.only([Edit::replace(document.words[word].bytes.clone(), value)]);
        }
        let (arrow, keywords) = (&self.score.arrows[link.position], ["when", "unless"]);
        let (unless, old) =
            arrow.condition().map_or((false, ""), |(unless, span)| (unless, &document.text[span.range()]));
        let (unless, condition) = match form {
            "guard" => (unless, value),
            "unless" => (!value.is_empty(), old),
            _ => return self.set_length(Item::Link(id), (Some(arrow.length), link.to), form, value),
        };
        let guard =
            if condition.is_empty() { String::new() } else { format!("{} {condition}", keywords[usize::from(unless)]) };
        let guard = document.with_clause(statement, &keywords, &guard, document.bytes(statement).end);
        self.only(document.input_for(condition, true, loader).into_iter().chain([guard]))
    }

    pub fn submit(
        &self,
        item: Option<Item>,
        form: &str,
        values: &[String],
        loader: &mut dyn Loader,
    ) -> Result<Outcome, Refusal> {
        // An address may look like a comment, and is put in quotes.
        let plain = |typed| if form == "cue" { Ok(str::trim(typed)) } else { form::plain(typed) };
        let typed = values.iter().map(|typed| plain(typed)).collect::<Result<Vec<_>, _>>()?;
        let (first, last) = match item {
            None if form == declaring::KEY => return self.only([self.document.declare(values, loader)?]),
            None => return self.submit_of_score(form, &typed),
            Some(Item::Link(id)) => return self.submit_of_link(id, form, typed.first().unwrap_or(&""), loader),
            Some(Item::Object(id)) => (self.score.objects[id].start, self.score.objects[id].end),
            Some(Item::Point(id)) => (id, id),
        };
        let (point, name) = (&self.score.points[first], &self.score.points[last].name);
        match (form, &typed[..], item) {
            ("name", [new], _) => self.rename(first, new),
            ("date", [date], _) => self.shift(first, self.score.container(first), self.typed_units(date)?),
            ("parent", &[parent], _) => {
                self.shift(first, self.container(Some(parent).filter(|&it| it != OUTSIDE))?, point.date)
            }
            ("starts", [condition], _) => self.set_condition(first, condition, loader),
            ("on", [condition], _) => self.set_condition(last, condition, loader),
            ("begin", [is_on], _) => self.switch(last, format!("begin {name}"), !is_on.is_empty()),
            ("chooses" | "waits all", [is_on], _) => self.switch(last, format!("{name} {form}"), !is_on.is_empty()),
            ("connect", [to], _) => self.connect(last, self.point(to)?),
            ("relate", [word, other], _) => {
                self.relate(first, word, self.point(other).or_else(|_| self.point(&format!("{other}.start")))?)
            }
            ("least" | "most", [time], Some(item @ Item::Object(id))) => {
                let length = self.score.objects[id].length;
                match self.typed_units(time) {
                    Ok(units)
                        if form == "least" && point.placed_by.is_some() && length.is_some_and(|it| it.is_rigid()) =>
                    {
                        self.stretch(id, units)
                    }
                    _ => self.set_length(item, (length, last), form, time),
                }
            }
            ("cue", &[address, values, moment], Some(Item::Object(id))) => self.add_cue(id, [address, values, moment]),
            ("ramp", &[target, from, to, curve], Some(Item::Object(id))) => {
                self.add_ramp(id, [target, from, to, curve], loader)
            }
            (_, [text], Some(Item::Object(id))) => {
                let number = form.strip_prefix("does ").and_then(|number| number.parse::<usize>().ok());
                let statement =
                    number.and_then(|number| self.attached(id).get(number).copied()).ok_or_else(Refusal::gone)?;
                self.only([self.replaced_or_removed(statement, text)])
            }
            _ => Err(Refusal::gone()),
        }
    }
}
