//! What can be set of each shape. With these forms, all that the mouse does can be done by keyboard.

use ntcc_language::concrete::{Part, Token};
use ntcc_language::score::{Allen, Length, Role, Time};
use ntcc_views::picture::score::LinkKind;

use super::Inspection;
use super::sheet::{Item, Sheet, WHOLE};
use crate::document::NodeId;
use crate::{Form, Input, declaring};

pub const OUTSIDE: &str = "(no box)";
pub const MOMENTS: [(&str, &str); 3] =
    [("at its start", "on start do"), ("at its end", "on stop do"), ("while it plays", "while playing do")];
pub const CURVES: [(&str, &str); 4] = [
    ("straight", ""),
    ("smooth", " curve smooth"),
    ("slow at first", " curve 2"),
    ("exponential", " curve exponential"),
];

impl Sheet<'_> {
    /// The statement that has a point's condition.
    pub fn condition_statement(&self, point: usize) -> Option<NodeId> {
        self.statement_at(self.score.points[point].on?)
    }

    fn condition(&self, key: &str, label: &str, point: usize) -> Form {
        let condition = self.score.points[point].on.map_or("", |span| &self.document.text[span.range()]);
        Form::field(key, Input::text(label, condition, "a condition"))
    }

    /// A time as it is written. A number that shares the unit of another gets its own.
    fn time(&self, time: Time) -> String {
        let text = &self.document.text[time.span.range()];
        if text.parse::<f64>().is_ok() { self.spell(time.units) } else { text.to_owned() }
    }

    /// The least time of a statement's length, and its time-out if it has one.
    pub fn ends_of(&self, statement: Option<NodeId>, length: Option<Length>) -> [String; 2] {
        let written = length.filter(|_| statement.and_then(|own| self.document.length_of(own)).is_some());
        let most = written.filter(|length| !length.is_rigid()).and_then(|length| length.most);
        [written.map(|length| length.least), most].map(|time| time.map_or(String::new(), |time| self.time(time)))
    }

    fn length_forms(&self, item: Item, length: Option<Length>, label: &str, waits: bool) -> Vec<Form> {
        let [least, most] = self.ends_of(self.statement(item), length);
        let limit =
            (waits || !most.is_empty()).then(|| Input::text(if waits { "Time-out" } else { "At most" }, most, "none"));
        [Form::field("least", Input::text(label, least, "none"))]
            .into_iter()
            .chain(limit.map(|it| Form::field("most", it)))
            .collect()
    }

    /// The cues, ramps and other statements of an object that are no shapes.
    pub fn attached(&self, object: usize) -> Vec<NodeId> {
        let document = self.document;
        let is_shape = |node| {
            document.own_words(node).any(|word| matches!(document.roles[word], Some(Part::Label | Part::Reference)))
        };
        let inner =
            self.statement(Item::Object(object)).into_iter().flat_map(|own| document.children(own, Part::Statement));
        inner.filter(|&node| !is_shape(node) && document.comments_in(document.bytes(node)).is_empty()).collect()
    }

    fn place_forms(&self, point: usize) -> Vec<Form> {
        let (score, own) = (&self.score, self.owner(point));
        let is_apart = |&id: &usize| !matches!(own, Item::Object(own) if own == id || score.is_inside(score.objects[id].start, own));
        let parents = (1..score.objects.len()).filter(is_apart).map(|id| score.objects[id].name.as_str());
        let parent =
            Some(score.container(point)).filter(|&id| id != WHOLE).map_or(OUTSIDE, |id| &score.objects[id].name);
        vec![
            Form::field("name", Input::text("Name", self.owner_name(point), "")),
            Form::field("date", Input::text("At", self.spell(score.points[point].date), "")),
            Form::field("parent", Input::choice("Inside", [OUTSIDE].into_iter().chain(parents)).at(parent)),
        ]
    }

    fn link_forms(&self, first: usize, last: usize) -> [Form; 2] {
        let points = &self.score.points;
        let shown = || (1..points.len()).filter(|&id| points[id].follows_while != Some(false));
        let targets = shown().filter(|&id| id != last).map(|id| points[id].name.as_str());
        let others =
            shown().filter(|&id| id != first && !matches!(points[id].role, Role::End(_))).map(|id| self.owner_name(id));
        let relations = Input::choice("Relation", Allen::WORDS.map(|(word, _)| word));
        [
            Form::action("connect", "Add arrow", [Input::choice("Arrow to", targets)]),
            Form::action("relate", "Add relation", [relations, Input::choice("With", others)]),
        ]
    }

    fn chooses(&self, point: usize) -> Form {
        Form::field("chooses", Input::switch("Takes only one arrow", self.score.points[point].chooses))
    }

    fn object_forms(&self, id: usize) -> Vec<Form> {
        let (object, mut forms) = (&self.score.objects[id], self.place_forms(self.score.objects[id].start));
        forms.extend(self.length_forms(
            Item::Object(id),
            object.length,
            "Lasts",
            self.score.points[object.end].on.is_some(),
        ));
        forms.extend([
            self.condition("starts", "Starts when", object.start),
            self.condition("on", "Ends when", object.end),
        ]);
        forms.push(self.chooses(object.end));
        for (number, &statement) in self.attached(id).iter().enumerate() {
            let text = self.document.one_line(self.document.nodes[statement].words.clone());
            forms.push(Form::field(format!("does {number}"), Input::text("Does", text, "nothing")));
        }
        let [moments, curves] = [MOMENTS.map(|it| it.0).to_vec(), CURVES.map(|it| it.0).to_vec()];
        let cue =
            [Input::text("Cue", "", "/light/1"), Input::text("Values", "", "0.8"), Input::choice("Sent", moments)];
        let ends = [Input::text("From", "0", "where it is"), Input::text("To", "1", "")];
        let ramp = [Input::text("Ramp", "", "level")].into_iter().chain(ends).chain([Input::choice("Curve", curves)]);
        forms.extend([Form::action("cue", "Add cue", cue), Form::action("ramp", "Add ramp", Vec::from_iter(ramp))]);
        forms.extend(self.link_forms(object.start, object.end));
        forms
    }

    fn point_forms(&self, id: usize) -> Vec<Form> {
        let point = &self.score.points[id];
        let mut forms = if point.role == Role::Plain { self.place_forms(id) } else { Vec::new() };
        let begins = self.document.statements_like(format!("begin {}", point.name)).next().is_some();
        forms.extend([
            self.condition("on", "Waits for", id),
            self.chooses(id),
            Form::field("waits all", Input::switch("Needs every arrow into it", point.waits_all)),
            Form::field("begin", Input::switch("Begins the piece", begins)),
        ]);
        forms.extend(self.link_forms(id, id).into_iter().take(if point.role == Role::Plain { 2 } else { 1 }));
        forms
    }

    /// The word of a relation's statement that names the relation.
    pub fn relation_word(&self, statement: NodeId) -> Option<usize> {
        let document = self.document;
        document
            .own_words(statement)
            .find(|&word| document.is_keyword(word) && document.token(word.wrapping_sub(1)) != Token::Invalid)
    }

    fn inspect_link(&self, id: usize) -> Inspection {
        let link = &self.links[id];
        if link.kind == LinkKind::Relation {
            let word = self.score.relations[link.position].allen.word();
            let forms =
                vec![Form::field("relation", Input::choice("Relation", Allen::WORDS.map(|(word, _)| word)).at(word))];
            return Inspection { title: self.document.text[link.span.range()].to_owned(), forms };
        }
        let (arrow, points) = (&self.score.arrows[link.position], &self.score.points);
        let mut forms = self.length_forms(Item::Link(id), Some(arrow.length), "Delay", points[link.to].on.is_some());
        let (unless, condition) =
            arrow.condition().map_or((false, ""), |(unless, span)| (unless, &self.document.text[span.range()]));
        forms.push(Form::field("guard", Input::text(if unless { "Unless" } else { "Only when" }, condition, "always")));
        forms.extend(
            (!condition.is_empty()).then(|| Form::field("unless", Input::switch("The other way round", unless))),
        );
        Inspection { title: format!("{} → {}", points[link.from].name, points[link.to].name), forms }
    }

    pub fn tick_statement(&self) -> Option<NodeId> {
        self.document.all(Part::Statement).find(|&node| self.document.skeleton(node).trim_end_matches(" =") == "tick")
    }

    pub fn inspect(&self, item: Option<Item>) -> Inspection {
        let (title, forms) = match item {
            Some(Item::Link(id)) => return self.inspect_link(id),
            Some(Item::Object(id)) => (self.score.objects[id].name.clone(), self.object_forms(id)),
            Some(Item::Point(id)) => (self.score.points[id].name.clone(), self.point_forms(id)),
            None => {
                let tick = self.tick_statement().and_then(|tick| self.document.children(tick, Part::Time).next());
                let tick = Input::text("A unit lasts", tick.map_or("", |tick| self.document.text_of(tick)), "a bang");
                let part = [
                    Input::text("New box", "", "Bell"),
                    Input::text("At", "0", ""),
                    Input::text("Lasts", "2", "a point"),
                ];
                let forms = vec![Form::field("tick", tick), Form::action("add", "Add box", part), declaring::form()];
                ("The score".to_owned(), forms)
            }
        };
        Inspection { title, forms }
    }
}
