//! Finds out how each relation is asked, so that the store keeps just those indexes.

use ntcc_runtime::program::{Binder, Condition, Pattern, Piece, Process, Program};

pub fn plan_indexes(program: &mut Program) {
    let mut relations = std::mem::take(&mut program.relations);
    let mut note = |piece: Piece<'_>| match piece {
        Piece::Condition(Condition::Fact(relation, _)) => relations[relation.index()].queried = true,
        Piece::Binder(Binder::Fact { relation, columns }) => {
            let key = (0..)
                .zip(columns)
                .filter(|(_, pattern)| matches!(pattern, Pattern::Key(_)))
                .map(|(column, _)| column)
                .collect();
            let relation = &mut relations[relation.index()];
            relation.queried = true;
            if !relation.keys.contains(&key) {
                relation.keys.push(key);
            }
        }
        _ => {}
    };
    for node in &program.nodes {
        match &node.process {
            Process::Tell(constraint) => walk_told(constraint, &mut note),
            process => process.pieces().into_iter().for_each(|piece| piece.walk(&mut note)),
        }
    }
    program.properties.iter().for_each(|property| {
        property.formula.for_each_condition(&mut |condition| Piece::Condition(condition).walk(&mut note))
    });
    program.relations = relations;
}

/// Visits all of a constraint but the facts that it simply states.
fn walk_told<'a>(constraint: &'a Condition, visit: &mut dyn FnMut(Piece<'a>)) {
    match constraint {
        Condition::Fact(_, arguments) => arguments.iter().for_each(|argument| Piece::Expr(argument).walk(visit)),
        Condition::And(parts) => parts.iter().for_each(|part| walk_told(part, visit)),
        _ => Piece::Condition(constraint).walk(visit),
    }
}

#[cfg(test)]
mod tests {
    use crate::plan::planned;

    #[test]
    fn a_relation_is_indexed_by_the_columns_that_are_given_when_it_is_asked() {
        let (program, _) = planned(
            "rel edge(from : int, to : int)  output seen(node : int)
             def P(a) = abs b : edge(a, b) do tell(seen(b))  main = tell(edge(1, 2)) || P(1)",
        );
        let relation = |name| program.relations.iter().find(|relation| relation.name == name).unwrap();
        assert_eq!(relation("edge").keys, [[0]]);
        assert!(!relation("seen").queried);
    }
}
