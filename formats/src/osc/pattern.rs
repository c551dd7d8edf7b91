//! The patterns of OSC 1.0, for one part of an address. Unlike `rosc`'s, they match names in any alphabet.

pub fn is_pattern(part: &str) -> bool {
    part.contains(['*', '?', '[', '{'])
}

/// Whether a letter is in a list such as `a-z_`, or `!0-9` for its opposite.
fn is_listed(list: &str, letter: char) -> bool {
    let members: Vec<_> = list.strip_prefix('!').unwrap_or(list).chars().collect();
    let (mut rest, mut is_member) = (&members[..], false);
    while let [first, '-', last, after @ ..] | [first @ last, after @ ..] = rest {
        (is_member, rest) = (is_member || (*first..=*last).contains(&letter), after);
    }
    is_member != list.starts_with('!')
}

/// It follows all ways at once, so that no pattern takes long.
pub fn matches(mut pattern: &str, name: &str) -> bool {
    let mut rests = vec![name];
    while let Some(sign) = pattern.chars().next().filter(|_| !rests.is_empty()) {
        let (list, after) = match sign {
            '[' | '{' => match pattern[1..].split_once(if sign == '[' { ']' } else { '}' }) {
                Some(parts) => parts,
                None => return false,
            },
            _ => ("", &pattern[sign.len_utf8()..]),
        };
        let fits = |letter: char| if sign == '[' { is_listed(list, letter) } else { sign == '?' || sign == letter };
        rests = match sign {
            '*' => (0..=rests[0].len()).filter_map(|start| rests[0].get(start..)).collect(),
            '{' => rests.iter().flat_map(|rest| list.split(',').filter_map(|word| rest.strip_prefix(word))).collect(),
            _ => rests.iter().filter_map(|rest| rest.strip_prefix(fits)).collect(),
        };
        rests.sort_by_key(|rest| std::cmp::Reverse(rest.len()));
        rests.dedup();
        pattern = after;
    }
    rests.contains(&"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sign_matches_what_the_standard_says() {
        for pattern in ["*", "*e", "l?mière", "*i*e*", "l[a-v]mi[!a-z]re", "{son,lu,lum}ière", "lumière*", "[l-]umière"]
        {
            assert!(matches(pattern, "lumière"), "{pattern}");
        }
        for pattern in ["?", "*i", "l[!u]mière", "{son,lu}ière", "lumière?", "[lumière", ""] {
            assert!(!matches(pattern, "lumière"), "{pattern}");
        }
    }
}
