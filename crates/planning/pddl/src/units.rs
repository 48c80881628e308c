//! The values of a planner's limits, with the units that Fast Downward takes.

use std::time::Duration;

/// `90`, `90s`, `30m` or `1.5h`.
pub fn time(text: &str) -> Option<Duration> {
    let (amount, unit) = split(text)?;
    let seconds = match &unit[..] {
        "ms" => 0.001,
        "" | "s" | "sec" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => return None,
    };
    Duration::try_from_secs_f64(amount * seconds).ok()
}

/// `500`, `500M`, `4G` or `4GiB`, as bytes. Each unit is 1,024 of the one before.
pub fn memory(text: &str) -> Option<u64> {
    let (amount, unit) = split(text)?;
    let bits = match &unit[..] {
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return None,
    };
    (amount >= 0.0).then(|| (amount * (1u64 << bits) as f64) as u64)
}

/// The number, and the unit in lower case.
fn split(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    Some((number.trim().parse().ok()?, text[number.len()..].to_ascii_lowercase()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_the_number() {
        let seconds =
            ["90", "90s", "1.5m", "0.025H", "9e1"].map(|text| time(text).unwrap().as_secs());
        assert_eq!(seconds, [90; 5]);
        assert_eq!(["2048", "2048M", "2g", "2 GiB", "2097152K"].map(memory), [Some(2 << 30); 5]);
    }

    #[test]
    fn other_texts_are_refused() {
        for text in ["", "soon", "-1", "5x", "1h30m", "nan", "inf"] {
            assert_eq!((time(text), memory(text)), (None, None), "{text}");
        }
        assert_eq!((time("4G"), memory("4h")), (None, None));
    }
}
