//! Copies that go into the buffers of an earlier copy.

/// Implements `Clone` for a struct with these fields. Unlike a derived one, its `clone_from` keeps each field's buffer.
macro_rules! clone_in_place {
    ($name:ident { $($field:ident),* $(,)? }) => {
        impl Clone for $name {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field)),* }
            }

            fn clone_from(&mut self, other: &Self) {
                $(Clone::clone_from(&mut self.$field, &other.$field);)*
            }
        }
    };
}

pub(crate) use clone_in_place;
