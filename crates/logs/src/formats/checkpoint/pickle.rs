//! Reads a Python pickle as inert data. A call is only written down, with its arguments: nothing is imported or run.
//!
//! Objects refer to each other by number, so sharing and cycles cost nothing here, and dropping them does not recurse.

use anyhow::{Context as _, bail, ensure};
use trainscape_base::text;

use crate::limits;

/// An attribute is looked for among this many, so that objects which share one huge state cannot take for ever.
const ATTRIBUTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// Bytes and other things that nothing here needs.
    Other,
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(&'a [u8]),
    Object(usize),
}

impl<'a> Value<'a> {
    pub fn size(self) -> Option<usize> {
        if let Self::Int(number) = self { number.try_into().ok() } else { None }
    }

    pub fn text(self) -> Option<&'a [u8]> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class<'a> {
    /// A tuple, list or set.
    Sequence,
    Dict,
    /// A class or function, by its module and name.
    Global(&'a [u8], &'a [u8]),
    /// The result of calling the first value with the arguments in the second.
    Call(Value<'a>, Value<'a>),
    /// A reference to something outside the pickle.
    Persistent(Value<'a>),
}

#[derive(Debug)]
pub struct Object<'a> {
    pub class: Class<'a>,
    /// The object's elements, or its keys and values in turn.
    pub items: Vec<Value<'a>>,
    pub has_keys: bool,
    /// The object's attributes.
    pub state: Value<'a>,
}

#[derive(Debug)]
pub struct Pickle<'a> {
    pub objects: Vec<Object<'a>>,
    pub root: Value<'a>,
}

impl<'a> Pickle<'a> {
    pub fn parse(bytes: &'a [u8]) -> anyhow::Result<Self> {
        let mut machine = Machine { rest: bytes, ..Machine::default() };
        for _ in 0..limits::PICKLE_OPERATIONS {
            let place = bytes.len() - machine.rest.len();
            if let Some(root) = machine.step().with_context(|| format!("byte {}", text::grouped(place)))? {
                return Ok(Self { objects: machine.objects, root });
            }
        }
        bail!("it has more than {} operations, which is the limit", text::grouped(limits::PICKLE_OPERATIONS))
    }

    pub fn object(&self, value: Value<'_>) -> Option<&Object<'a>> {
        if let Value::Object(number) = value { self.objects.get(number) } else { None }
    }

    pub fn items(&self, value: Value<'_>) -> &[Value<'a>] {
        self.object(value).map_or(&[], |object| &object.items)
    }

    /// Returns the module and the name of a global.
    pub fn global(&self, value: Value<'_>) -> Option<(&'a [u8], &'a [u8])> {
        if let Class::Global(module, name) = self.object(value)?.class { Some((module, name)) } else { None }
    }

    /// Returns the keys and values of a dict.
    pub fn entries(&self, dict: Value<'_>) -> &[[Value<'a>; 2]] {
        self.items(dict).as_chunks().0
    }

    /// Returns the name of the class or function whose call made a value, and the arguments.
    pub fn call(&self, value: Value<'_>) -> Option<(&'a [u8], &[Value<'a>])> {
        let Class::Call(callee, arguments) = self.object(value)?.class else { return None };
        Some((self.global(callee)?.1, self.items(arguments)))
    }

    pub fn attribute(&self, value: Value<'_>, name: &str) -> Option<Value<'a>> {
        self.in_state(self.object(value)?.state, name)
    }

    /// Finds an attribute in an object's state. That is a dict, or a pair of dicts if the class has slots.
    pub fn in_state(&self, state: Value<'a>, name: &str) -> Option<Value<'a>> {
        let object = self.object(state)?;
        let dicts = if object.has_keys { std::slice::from_ref(&state) } else { &object.items };
        let mut attributes = dicts.iter().take(2).flat_map(|&dict| self.entries(dict).iter().take(ATTRIBUTES));
        attributes.find(|[key, _]| *key == Value::Text(name.as_bytes())).map(|&[_, value]| value)
    }

    /// Reads a list, a tuple or a `torch.Size` with a whole number for each dimension.
    pub fn sizes(&self, value: Value<'_>) -> Option<Vec<usize>> {
        let items = match self.call(value) {
            Some((b"Size", &[tuple])) => self.items(tuple),
            _ => &self.object(value)?.items,
        };
        (items.len() <= limits::NESTING).then(|| items.iter().map(|item| item.size()).collect())?
    }
}

#[derive(Default)]
struct Machine<'a> {
    rest: &'a [u8],
    stack: Vec<Value<'a>>,
    /// The height of the stack at each mark.
    marks: Vec<usize>,
    memo: Vec<Option<Value<'a>>>,
    objects: Vec<Object<'a>>,
}

impl<'a> Machine<'a> {
    /// Runs one operation, and returns the result if that operation is the last.
    fn step(&mut self) -> anyhow::Result<Option<Value<'a>>> {
        let [code] = self.array()?;
        match code {
            b'.' => return self.pop().map(Some),
            // The protocol's number, and a frame's length.
            0x80 => _ = self.take(1)?,
            0x95 => _ = self.take(8)?,
            b'(' => self.marks.push(self.stack.len()),
            b'0' if self.marks.last() == Some(&self.stack.len()) => _ = self.marks.pop(),
            b'0' => _ = self.pop()?,
            b'1' => _ = self.pop_marked()?,
            b'p' | b'q' | b'r' | 0x94 => {
                let place = if code == 0x94 { self.memo.len() } else { self.memo_place(code)? };
                let top = self.top()?;
                ensure!(place < 2 * limits::PICKLE_OBJECTS, "memo {place} is beyond the limit");
                self.memo.resize(self.memo.len().max(place + 1), None);
                self.memo[place] = Some(top);
            }
            b'a' | b'e' | b's' | b'u' | 0x90 => {
                let items = match code {
                    b'a' => self.pop_last(1)?,
                    b's' => self.pop_last(2)?,
                    _ => self.pop_marked()?,
                };
                let object = self.top_object()?;
                object.has_keys |= matches!(code, b's' | b'u');
                object.items.extend(items);
            }
            b'b' => {
                let state = self.pop()?;
                self.top_object()?.state = state;
            }
            _ => {
                let value = self.value(code)?;
                self.stack.push(value);
            }
        }
        Ok(None)
    }

    /// Runs an operation that pushes one value.
    fn value(&mut self, code: u8) -> anyhow::Result<Value<'a>> {
        let parse = |line: &[u8]| str::from_utf8(line).ok()?.trim_end_matches('L').parse().ok();
        Ok(match code {
            b'N' => Value::None,
            0x88 | 0x89 => Value::Bool(code == 0x88),
            b'K' => Value::Int(self.number(1)? as i64),
            b'M' => Value::Int(self.number(2)? as i64),
            b'J' => Value::Int(i32::from_le_bytes(self.array()?).into()),
            0x8a => integer(self.counted(1)?),
            0x8b => integer(self.counted(4)?),
            b'I' | b'L' => parse(self.line()?).map_or(Value::Other, Value::Int),
            b'G' => Value::Float(f64::from_be_bytes(self.array()?)),
            b'U' | 0x8c => Value::Text(self.counted(1)?),
            b'T' | b'X' => Value::Text(self.counted(4)?),
            0x8d => Value::Text(self.counted(8)?),
            b'V' => Value::Text(self.line()?),
            b'F' | b'S' | b'P' => self.line().map(|_| Value::Other)?,
            b'C' => self.counted(1).map(|_| Value::Other)?,
            b'B' => self.counted(4).map(|_| Value::Other)?,
            0x8e | 0x96 => self.counted(8).map(|_| Value::Other)?,
            // A class from Python's registry of extensions.
            0x82..=0x84 => self.take(1 << (code - 0x82)).map(|_| Value::Other)?,
            b'2' => self.top()?,
            b'g' | b'h' | b'j' => {
                let place = self.memo_place(code)?;
                self.memo.get(place).copied().flatten().with_context(|| format!("memo {place} was never set"))?
            }
            _ => {
                let (class, items) = self.object(code)?;
                let limit = limits::PICKLE_OBJECTS;
                ensure!(
                    self.objects.len() < limit,
                    "it has more than {} objects, which is the limit",
                    text::grouped(limit)
                );
                self.objects.push(Object { class, items, has_keys: class == Class::Dict, state: Value::Other });
                Value::Object(self.objects.len() - 1)
            }
        })
    }

    fn object(&mut self, code: u8) -> anyhow::Result<(Class<'a>, Vec<Value<'a>>)> {
        let class = match code {
            b't' | b'l' | 0x91 => return Ok((Class::Sequence, self.pop_marked()?)),
            0x85..=0x87 => return Ok((Class::Sequence, self.pop_last((code - 0x84).into())?)),
            b'd' => return Ok((Class::Dict, self.pop_marked()?)),
            b')' | b']' | 0x8f => Class::Sequence,
            b'}' => Class::Dict,
            b'c' => Class::Global(self.line()?, self.line()?),
            0x93 => match self.pop_last(2)?[..] {
                [Value::Text(module), Value::Text(name)] => Class::Global(module, name),
                _ => bail!("a global's name is no text"),
            },
            b'R' | 0x81 | 0x92 => {
                let parts = self.pop_last(if code == 0x92 { 3 } else { 2 })?;
                Class::Call(parts[0], parts[1])
            }
            // Instances of Python 2's old classes.
            b'i' | b'o' => {
                if code == b'i' {
                    self.line().and_then(|_| self.line())?;
                }
                self.pop_marked().map(|_| Class::Call(Value::Other, Value::Other))?
            }
            b'Q' => Class::Persistent(self.pop()?),
            _ => bail!("0x{code:02x} is no operation of a pickle"),
        };
        Ok((class, Vec::new()))
    }

    fn take(&mut self, len: usize) -> anyhow::Result<&'a [u8]> {
        self.rest.split_off(..len).context("it ends too early")
    }

    fn array<const LEN: usize>(&mut self) -> anyhow::Result<[u8; LEN]> {
        Ok(self.take(LEN)?.try_into()?)
    }

    fn number(&mut self, len: usize) -> anyhow::Result<u64> {
        Ok(self.take(len)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// Reads a count, and then that many bytes.
    fn counted(&mut self, count_len: usize) -> anyhow::Result<&'a [u8]> {
        let count = self.number(count_len)?;
        self.take(count.try_into().unwrap_or(usize::MAX))
    }

    fn line(&mut self) -> anyhow::Result<&'a [u8]> {
        let line = self.take(memchr::memchr(b'\n', self.rest).unwrap_or(usize::MAX))?;
        self.take(1).map(|_| line)
    }

    fn memo_place(&mut self, code: u8) -> anyhow::Result<usize> {
        match code {
            b'q' | b'h' => Ok(self.number(1)? as usize),
            b'r' | b'j' => Ok(self.number(4)? as usize),
            _ => Ok(str::from_utf8(self.line()?)?.parse()?),
        }
    }

    fn top(&self) -> anyhow::Result<Value<'a>> {
        self.stack.last().copied().context("the stack is empty")
    }

    fn top_object(&mut self) -> anyhow::Result<&mut Object<'a>> {
        let Value::Object(number) = self.top()? else { bail!("a plain value is filled as if it were an object") };
        Ok(&mut self.objects[number])
    }

    fn pop(&mut self) -> anyhow::Result<Value<'a>> {
        self.stack.pop().context("the stack is empty")
    }

    fn pop_last(&mut self, count: usize) -> anyhow::Result<Vec<Value<'a>>> {
        let height = self.stack.len().checked_sub(count).context("the stack is empty")?;
        Ok(self.stack.drain(height..).collect())
    }

    fn pop_marked(&mut self) -> anyhow::Result<Vec<Value<'a>>> {
        let height = self.marks.pop().filter(|&height| height <= self.stack.len()).context("a mark is missing")?;
        Ok(self.stack.drain(height..).collect())
    }
}

/// Decodes two's complement, least significant byte first.
fn integer(bytes: &[u8]) -> Value<'static> {
    let sign = if bytes.last().is_some_and(|&last| last >= 0x80) { -1 } else { 0 };
    if bytes.len() > 8 {
        return Value::Other;
    }
    Value::Int(bytes.iter().rev().fold(sign, |number, &byte| number << 8 | i64::from(byte)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn integers_of_every_width_keep_their_sign() {
        let pickle = Pickle::parse(b"(K\xffM\x00\x01J\xff\xff\xff\xff\x8a\x05\0\0\0\0\x01\x8a\x01\x80I12\nt.").unwrap();
        assert_eq!(pickle.items(pickle.root), [255, 256, -1, 1 << 32, -128, 12].map(Value::Int));
    }

    #[test]
    fn an_error_has_its_place() {
        let error = |bytes| format!("{:#}", Pickle::parse(bytes).unwrap_err());
        assert_eq!(error(b"\x80\x02h\x07."), "byte 2: memo 7 was never set");
        assert_eq!(error(b"N\x8d\xff\xff\xff\xff\xff\xff\xff\xff"), "byte 1: it ends too early");
        assert_eq!(error(b"Nr\xff\xff\xff\xff"), "byte 1: memo 4294967295 is beyond the limit");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_operations_refer_only_to_objects_that_exist(
            codes in prop::collection::vec(prop::sample::select(&b"(((]]}})NN012abestudlRQo\x85\x86\x81\x94\x94h\0"[..]), 0..12),
        ) {
            if let Ok(pickle) = Pickle::parse(&[b"]}]}", &codes[..], b"."].concat()) {
                for &value in pickle.objects.iter().flat_map(|it| it.items.iter().chain([&it.state, &pickle.root])) {
                    prop_assert!(!matches!(value, Value::Object(_)) || pickle.object(value).is_some());
                }
            }
        }
    }
}
