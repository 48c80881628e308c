//! A piece of Rust, and how to use it by value or by reference.

/// An expression.
pub(crate) struct Code {
    pub text: String,
    pub form: Form,
    pub binding: Binding,
    /// Whether its type is `Copy`.
    pub is_copy: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// A new value.
    Owned,
    /// A variable or a field, which must not be moved from.
    Place,
    Reference,
}

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Binding {
    /// A block, an `if`, a `match` or a struct literal.
    Braced,
    Or,
    And,
    Compare,
    Unary,
    Atom,
}

impl Code {
    /// The value itself.
    pub fn owned(self) -> Self {
        let (text, binding) = match (self.form, self.is_copy) {
            (Form::Owned, _) | (Form::Place, true) => (self.text, self.binding),
            (Form::Reference, true) => {
                (format!("*{}", self.at_least(Binding::Unary)), Binding::Unary)
            }
            (_, false) => (format!("{}.clone()", self.at_least(Binding::Atom)), Binding::Atom),
        };
        Self { text, form: Form::Owned, binding, is_copy: self.is_copy }
    }

    pub fn borrowed(self) -> Self {
        if self.form == Form::Reference {
            return self;
        }
        let text = format!("&{}", self.at_least(Binding::Unary));
        Self { text, form: Form::Reference, binding: Binding::Unary, ..self }
    }

    /// As it is passed to a function or compared: by value if that is free.
    pub fn passed(self) -> Self {
        if self.is_copy { self.owned() } else { self.borrowed() }
    }

    /// In parentheses, if it binds more loosely than this.
    pub fn at_least(&self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// Indents by the brackets that end and begin lines. No string literal spans lines or ends one.
pub(crate) fn indented(text: &str) -> String {
    let mut out = String::new();
    let mut depth = 0usize;
    for line in text.lines() {
        depth -= usize::from(line.starts_with(['}', ']', ')']));
        let continues = usize::from(line.starts_with("&& ") || line.starts_with("|| "));
        if !line.is_empty() {
            out += &"    ".repeat(depth + continues);
        }
        out = out + line + "\n";
        depth += usize::from(line.ends_with(['{', '[', '(']));
    }
    out
}
