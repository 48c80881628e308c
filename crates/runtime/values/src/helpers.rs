//! Small helpers that generated code calls by name.

/// Whether a test is true, where an undefined operand makes it false.
#[inline(always)]
pub fn holds(test: impl FnOnce() -> Option<bool>) -> bool {
    test() == Some(true)
}

/// A scope in which `?` means "undefined".
#[inline(always)]
pub fn attempt<T>(compute: impl FnOnce() -> Option<T>) -> Option<T> {
    compute()
}

/// Makes room for one element for each of these, within reason, and gives them back.
#[inline(always)]
pub fn with_room<I: Iterator, T>(elements: I, gathered: &mut Vec<T>) -> I {
    let room = elements.size_hint().0.min(1 << 20);
    if gathered.is_empty() {
        *gathered = Vec::with_capacity(room);
    }
    elements
}
