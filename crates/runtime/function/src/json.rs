//! JSON, read against the shape it must have, so that every error points at the text.

use clay_diagnostics::{Error, Result, Source, Span};
use clay_values::{Real, Shape, Value};
use std::str::Chars;
use std::sync::Arc;

/// The key under which an input may give names to the integers from 1.
pub const NAMES: &str = "NAMES";

/// A function's arguments, and the names that came with them.
pub struct Input {
    pub arguments: Vec<Value>,
    pub names: Option<Vec<String>>,
}

/// Reads an object keyed by parameter name.
pub fn read_input(source: &Arc<Source>, parameters: &[(String, Shape)]) -> Result<Input> {
    let mut reader = Reader { source, at: 0, path: Vec::new(), names: None };
    let arguments = reader.record(parameters)?;
    match reader.peek() {
        None => Ok(Input { arguments, names: reader.names }),
        Some(_) => Err(reader.expected("the end of the input")),
    }
}

pub fn write(value: &Value, shape: &Shape) -> String {
    let mut out = String::new();
    write_to(&mut out, value, shape);
    out
}

/// A sequence of characters' codes, as a string.
pub fn write_text(value: &Value) -> Option<String> {
    let Value::Seq(codes) = value else { return None };
    let mut out = String::from('"');
    for code in codes.iter() {
        match char::from_u32(code.integer().try_into().ok()?)? {
            special @ ('"' | '\\') => out.extend(['\\', special]),
            '\n' => out.push_str("\\n"),
            unseen @ ..' ' => out.push_str(&format!("\\u{:04x}", u32::from(unseen))),
            plain => out.push(plain),
        }
    }
    Some(out + "\"")
}

fn write_to(out: &mut String, value: &Value, shape: &Shape) {
    match (value, shape) {
        (Value::Bool(b), _) => out.push_str(&b.to_string()),
        (Value::Int(n), _) => out.push_str(&n.to_string()),
        (Value::Real(x), _) => out.push_str(&format!("{:?}", x.get())),
        (Value::Undefined, _) => out.push_str("null"),
        (Value::Map(map), Shape::Map(entry)) => {
            let pair = |(key, value): &(Value, Value)| vec![key.clone(), value.clone()].into();
            let pairs = Value::Seq(map.iter().map(|entry| Value::Tuple(pair(entry))).collect());
            write_to(out, &pairs, &Shape::Seq(entry.clone()));
        }
        (Value::Variant(tag, _), Shape::Variant(cases)) => {
            let (name, arguments) = &cases[*tag as usize];
            out.push_str(&format!("{{\"{name}\":{}}}", write(value, arguments)));
        }
        _ => {
            let is_object = matches!(shape, Shape::Record(_));
            out.push(if is_object { '{' } else { '[' });
            for (i, part) in value.parts().iter().enumerate() {
                out.push_str(if i == 0 { "" } else { "," });
                match shape {
                    Shape::Record(fields) => {
                        let (name, field) = &fields[i];
                        out.push_str(&format!("\"{name}\":"));
                        write_to(out, part, field);
                    }
                    Shape::Tuple(shapes) => write_to(out, part, &shapes[i]),
                    Shape::Seq(element) | Shape::Set(element) => write_to(out, part, element),
                    _ => unreachable!("the value has this shape"),
                }
            }
            out.push(if is_object { '}' } else { ']' });
        }
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    at: usize,
    path: Vec<Step<'a>>,
    names: Option<Vec<String>>,
}

/// One step from the whole input towards the value being read.
enum Step<'a> {
    Field(&'a str),
    Element(usize),
    Component(usize),
}

impl<'a> Reader<'a> {
    fn value(&mut self, shape: &'a Shape) -> Result<Value> {
        self.peek();
        let start = self.at;
        let word = self.word();
        let scalar = match shape {
            Shape::Bool => word.parse().ok().map(Value::Bool),
            Shape::Int => word.parse().ok().map(Value::Int),
            Shape::Real => word.parse().ok().and_then(Real::new).map(Value::Real),
            Shape::Seq(element) if **element == Shape::Int && self.peek() == Some(b'"') => {
                let code = |character| Value::Int(u32::from(character).into());
                return Ok(Value::Seq(self.string()?.chars().map(code).collect()));
            }
            Shape::Seq(element) => return Ok(Value::Seq(self.elements(element)?.into())),
            Shape::Set(element) => {
                return Ok(Value::Set(self.elements(element)?.into_iter().collect()));
            }
            Shape::Map(entry) => {
                return Value::map_of(&self.elements(entry)?)
                    .ok_or_else(|| self.error(start, "this map gives one key two values".into()));
            }
            Shape::Tuple(parts) => return self.tuple(parts),
            Shape::Record(fields) => return Ok(Value::Tuple(self.record(fields)?.into())),
            Shape::Variant(cases) => return self.variant(shape, cases),
        };
        let too_large = *shape == Shape::Int && word.parse::<i128>().is_ok();
        let wanted = || if too_large { "an integer of 64 bits".into() } else { shape.describe() };
        let scalar = scalar.ok_or_else(|| self.expected(&wanted()))?;
        self.at += word.len();
        Ok(scalar)
    }

    fn elements(&mut self, element: &'a Shape) -> Result<Vec<Value>> {
        let mut elements = Vec::new();
        self.list(*b"[]", "an array", &mut |reader| {
            elements.push(reader.inside(Step::Element(elements.len() + 1), element)?);
            Ok(())
        })?;
        elements.shrink_to_fit();
        Ok(elements)
    }

    fn tuple(&mut self, shapes: &'a [Shape]) -> Result<Value> {
        let start = self.at;
        let mut parts = Vec::new();
        let wrong_size = |reader: &Self| {
            reader.error(start, format!("expected an array of exactly {}", shapes.len()))
        };
        self.list(*b"[]", "an array", &mut |reader| {
            let shape = shapes.get(parts.len()).ok_or_else(|| wrong_size(reader))?;
            parts.push(reader.inside(Step::Component(parts.len() + 1), shape)?);
            Ok(())
        })?;
        if parts.len() < shapes.len() {
            return Err(wrong_size(self));
        }
        Ok(Value::Tuple(parts.into()))
    }

    fn record(&mut self, fields: &'a [(String, Shape)]) -> Result<Vec<Value>> {
        self.peek();
        let start = self.at;
        let mut values = vec![Value::Undefined; fields.len()];
        let wanted = Shape::Record(fields.to_vec()).describe();
        self.list(*b"{}", &wanted, &mut |reader| {
            let (key, key_start) = reader.key()?;
            match position(fields, &key) {
                Some(i) if values[i] == Value::Undefined => {
                    let (name, field) = &fields[i];
                    values[i] = reader.inside(Step::Field(name), field)?;
                }
                Some(_) => return Err(reader.error(key_start, format!("`{key}` is given twice"))),
                None if reader.path.is_empty() && key.eq_ignore_ascii_case(NAMES) => {
                    reader.names = Some(reader.strings()?);
                }
                None => return Err(reader.unknown_key(&key, key_start, fields, &wanted)),
            }
            Ok(())
        })?;
        match values.iter().position(|value| *value == Value::Undefined) {
            Some(i) => Err(self.error(start, format!("the key `{}` is missing", fields[i].0))),
            None => Ok(values),
        }
    }

    fn variant(&mut self, shape: &Shape, cases: &'a [(String, Shape)]) -> Result<Value> {
        self.expect(b'{', &shape.describe())?;
        let (key, start) = self.key()?;
        let tag = position(cases, &key)
            .ok_or_else(|| self.unknown_key(&key, start, cases, &shape.describe()))?;
        let (name, parameters) = &cases[tag];
        let arguments = self.inside(Step::Field(name), parameters)?;
        self.expect(b'}', "`}`")?;
        Ok(Value::Variant(tag as u32, arguments.parts().to_vec().into()))
    }

    fn inside(&mut self, step: Step<'a>, shape: &'a Shape) -> Result<Value> {
        self.path.push(step);
        let value = self.value(shape)?;
        self.path.pop();
        Ok(value)
    }

    fn list(
        &mut self,
        [open, close]: [u8; 2],
        what: &str,
        item: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open, what)?;
        if self.eat(close) {
            return Ok(());
        }
        loop {
            item(self)?;
            if !self.eat(b',') {
                return self.expect(close, if close == b']' { "`,` or `]`" } else { "`,` or `}`" });
            }
        }
    }

    fn key(&mut self) -> Result<(String, usize)> {
        self.peek();
        let start = self.at;
        let key = self.string()?;
        self.expect(b':', "`:`")?;
        Ok((key, start))
    }

    fn strings(&mut self) -> Result<Vec<String>> {
        let mut strings = Vec::new();
        self.list(*b"[]", "an array of strings", &mut |reader| {
            strings.push(reader.string()?);
            Ok(())
        })?;
        Ok(strings)
    }

    fn string(&mut self) -> Result<String> {
        self.expect(b'"', "a string")?;
        let mut rest = self.source.text[self.at..].chars();
        let mut units = Vec::new();
        loop {
            let unit = match rest.next() {
                Some('"') => break,
                Some('\\') => unescape(&mut rest),
                Some('\n') | None => None,
                Some(c) => {
                    units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
                    continue;
                }
            };
            let broken =
                || self.error(self.at - 1, "this string is open or has a bad escape".into());
            units.push(unit.ok_or_else(broken)?);
        }
        self.at = self.source.text.len() - rest.as_str().len();
        Ok(String::from_utf16_lossy(&units))
    }

    /// Skips white space, and looks at what follows.
    fn peek(&mut self) -> Option<u8> {
        let rest = &self.source.text.as_bytes()[self.at..];
        let trimmed = rest.trim_ascii_start();
        self.at += rest.len() - trimmed.len();
        trimmed.first().copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, byte: u8, what: &str) -> Result<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// The number or keyword that comes next, which may be empty.
    fn word(&self) -> &'a str {
        let rest = &self.source.text[self.at..];
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        &rest[..rest.bytes().take_while(in_word).count()]
    }

    fn expected(&self, what: &str) -> Error {
        let found = match (self.word(), self.source.text[self.at..].chars().next()) {
            (_, None) => "the end of the input".to_owned(),
            (_, Some('[')) => "an array".to_owned(),
            (_, Some('{')) => "an object".to_owned(),
            (_, Some('"')) => "a string".to_owned(),
            ("", Some(c)) => format!("`{}`", c.escape_debug()),
            (word, _) => format!("`{word:.40}`"),
        };
        self.error(self.at, format!("expected {what}, found {found}"))
    }

    fn unknown_key(&self, key: &str, at: usize, known: &[(String, Shape)], wanted: &str) -> Error {
        self.error(at, format!("unknown key `{key}`: expected {wanted}"))
            .suggest(key, known.iter().map(|(name, _)| name))
    }

    fn error(&self, at: usize, message: String) -> Error {
        let step = |step: &Step| match step {
            Step::Field(name) => format!(".{name}"),
            Step::Element(i) => format!("({i})"),
            Step::Component(i) => format!(".{i}"),
        };
        let path: String = self.path.iter().map(step).collect();
        let place = path.strip_prefix('.').map_or(String::new(), |path| format!("in {path}: "));
        Error::at(&Span::new(self.source, at, at), place + &message)
    }
}

/// Takes what follows a backslash, and gives the unit of UTF-16 that it stands for.
fn unescape(rest: &mut Chars) -> Option<u16> {
    let character = match rest.next()? {
        'u' => return u16::from_str_radix(&String::from_iter(rest.take(4)), 16).ok(),
        'b' => '\x08',
        'f' => '\x0C',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        itself @ ('"' | '\\' | '/') => itself,
        _ => return None,
    };
    Some(character as u16)
}

fn position(entries: &[(String, Shape)], key: &str) -> Option<usize> {
    entries.iter().position(|(name, _)| name.eq_ignore_ascii_case(key))
}
