//! Numbers and names as they stand in a sentence.

use crate::precision;

/// `12,345`.
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 sensor`, `2 sensors`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `4.2 %`. Only none is 0 % and only all is 100 %.
pub fn percent(part: usize, whole: usize) -> String {
    if whole == 0 {
        return "-".to_owned();
    }
    match 100.0 * part as f64 / whole as f64 {
        _ if part == 0 => "0 %".to_owned(),
        _ if part == whole => "100 %".to_owned(),
        ..0.05 => "<0.1 %".to_owned(),
        99.95.. => ">99.9 %".to_owned(),
        share => format!("{share:.1} %"),
    }
}

/// A number to `digits` significant digits, with an exponent only where it would be long without.
pub fn number(value: f64, digits: i32) -> String {
    let value = precision::significant(value, digits);
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        0.0 => "0".to_owned(),
        1e-4..1e9 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// Text from a file, on one line and at most `limit` characters long. Both ends are kept, since
/// names often differ only in their last characters.
pub fn shortened(text: &str, limit: usize) -> String {
    let characters: Vec<_> = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    if characters.len() <= limit {
        return characters.into_iter().collect();
    }
    let (head, tail) =
        (&characters[..(limit - 1) / 2], &characters[characters.len() - limit / 2..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

/// `a, b and c`, or `a, b, c and 7 more`.
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<_> =
        items.by_ref().take(most).map(|item| shortened(item.as_ref(), 60)).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{} more", count(more))),
    }
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_and_agree_with_their_noun() {
        assert_eq!([0, 999, 1000, 1234567].map(count), ["0", "999", "1,000", "1,234,567"]);
        assert_eq!([1, 2].map(|number| counted(number, "row")), ["1 row", "2 rows"]);
    }

    #[test]
    fn a_share_is_never_rounded_to_none_or_all() {
        let shares = [0, 1, 420, 9999, 10000].map(|part| percent(part, 10000));
        assert_eq!(shares, ["0 %", "<0.1 %", "4.2 %", ">99.9 %", "100 %"]);
    }

    #[test]
    fn long_names_and_lists_are_cut() {
        assert_eq!(shortened("station-north-17", 9), "stat…h-17");
        assert_eq!(list(["a"], 3), "a");
        assert_eq!(list(["a", "b", "c"], 3), "a, b and c");
        assert_eq!(list(["a", "b", "c"], 1), "a and 2 more");
    }
}
