//! The values of a script, and the operators on them. An `Err` is a message for the script's author.

use lcdrig_protocol::Bytes;
use lcdrig_screens::Line;
use lcdrig_spec::{Bitmap, Quantity, Unit};
use std::{fmt, rc::Rc};

/// The most values in a list, and the most bytes in a run.
pub const LONGEST: i64 = 1 << 17;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Number(i64),
    Amount(Quantity),
    Text(Rc<str>),
    /// Never holds another list.
    List(Rc<[Value]>),
    /// Both ends included; it may run downwards.
    Range(i64, i64),
    /// Bytes that the board makes by itself.
    Run(Bytes<'static>),
    /// The variable of a `sweep`, known only on the board.
    Counter(Counter),
    Picture(Rc<Bitmap>),
    /// A line of text with wildcards.
    Like(Rc<Line>),
}

/// `(counter >> shift & mask) | set`, where the counter goes up to `top`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Counter {
    pub top: u16,
    pub shift: u8,
    pub mask: u16,
    pub set: u16,
}

impl Counter {
    /// No value is above this.
    pub fn largest(self) -> i64 {
        let top = u32::from(self.top) >> self.shift;
        let bits = (top + 1).next_power_of_two() - 1;
        let mask = u32::from(self.mask);
        i64::from(if bits & mask == bits && self.set == 0 { top } else { bits & mask | u32::from(self.set) })
    }

    fn apply(self, operator: &str, operand: i64) -> Result<Counter, String> {
        let Counter { shift, mask, set, .. } = self;
        match (operator, u16::try_from(operand)) {
            ("&", Ok(bits)) => Ok(Counter { mask: mask & bits, set: set & bits, ..self }),
            ("|", Ok(bits)) => Ok(Counter { set: set | bits, ..self }),
            (">>", Ok(by @ 0..16)) if u16::from(shift) + by < 16 => {
                Ok(Counter { shift: shift + by as u8, mask: mask >> by, set: set >> by, ..self })
            }
            _ => Err("the variable of a sweep takes only >>, & and | with a 16-bit number".into()),
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Number(truth.into())
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Value {
        Value::Number(number as i64)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<Bitmap> for Value {
    fn from(picture: Bitmap) -> Value {
        Value::Picture(Rc::new(picture))
    }
}

impl FromIterator<u8> for Value {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Value {
        Value::List(bytes.into_iter().map(|byte| Value::Number(byte.into())).collect())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => write!(f, "{number}"),
            Value::Amount(amount) => write!(f, "{amount}"),
            Value::Text(text) => write!(f, "{text}"),
            Value::Range(first, last) => write!(f, "{first}..{last}"),
            Value::Like(line) => write!(f, "like(\"{line}\")"),
            Value::List(_) => write!(f, "a list"),
            Value::Run(_) => write!(f, "a run of bytes"),
            Value::Counter(_) => write!(f, "the variable of a sweep"),
            Value::Picture(picture) => write!(f, "a picture of {}x{} dots", picture.columns(), picture.rows()),
        }
    }
}

impl Value {
    /// A flat list of `values`, with their lists and ranges spread out.
    pub fn list(values: &[Value]) -> Result<Value, String> {
        Value::spread(values).map(|all| Value::List(all.into()))
    }

    pub fn spread(values: &[Value]) -> Result<Vec<Value>, String> {
        let mut all = Vec::new();
        for value in values {
            match *value {
                Value::List(ref items) => all.extend(items.iter().cloned()),
                Value::Range(first, last) => {
                    let steps = 0..=first.abs_diff(last).min(LONGEST as u64) as i64;
                    all.extend(
                        steps.map(|step| Value::Number(if first <= last { first + step } else { first - step })),
                    );
                }
                _ => all.push(value.clone()),
            }
            if all.len() as i64 > LONGEST {
                return Err(format!("a list holds {LONGEST} values at most"));
            }
        }
        Ok(all)
    }

    fn wrong<T>(&self, wanted: &str) -> Result<T, String> {
        let quote = if matches!(self, Value::Text(_)) { "\"" } else { "" };
        Err(format!("expected {wanted}, found {quote}{self}{quote}"))
    }

    pub fn number(&self) -> Result<i64, String> {
        if let Value::Number(number) = *self { Ok(number) } else { self.wrong("a whole number") }
    }

    pub fn between(&self, least: i64, most: i64) -> Result<i64, String> {
        match self.number()? {
            number if (least..=most).contains(&number) => Ok(number),
            _ => self.wrong(&format!("a number of {least} to {most}")),
        }
    }

    pub fn byte(&self) -> Result<u8, String> {
        u8::try_from(self.number()?).or_else(|_| self.wrong("a byte, 0 to 0xFF"))
    }

    pub fn truth(&self) -> Result<bool, String> {
        if let Value::Number(number @ 0..=1) = *self { Ok(number == 1) } else { self.wrong("on or off, high or low") }
    }

    pub fn text(&self) -> Result<&str, String> {
        if let Value::Text(text) = self { Ok(text) } else { self.wrong("a string") }
    }

    pub fn picture(&self) -> Result<&Rc<Bitmap>, String> {
        if let Value::Picture(picture) = self { Ok(picture) } else { self.wrong("a picture") }
    }

    /// An amount of 0 to `most`, in `unit`.
    pub fn amount(&self, unit: Unit, most: Quantity) -> Result<f64, String> {
        let Value::Amount(amount) = self else {
            return self.wrong(&format!("a number with its unit, such as 10{}", unit.symbol()));
        };
        let value = amount.to(unit).map_err(|why| why.to_string())?;
        match most.to(unit) {
            Ok(limit) if (0.0..=limit).contains(&value) => Ok(value),
            _ => self.wrong(&format!("0 to {most}")),
        }
    }

    /// A string as its ASCII codes, and a list or range as its members.
    pub fn members(&self) -> Result<Vec<Value>, String> {
        match self {
            Value::Text(text) => match text.chars().find(|c| !c.is_ascii()) {
                Some(other) => Err(format!("{other:?} is not ASCII: give its code in the module's character ROM")),
                None => Ok(text.bytes().map(|code| Value::Number(code.into())).collect()),
            },
            _ => Value::spread(std::slice::from_ref(self)),
        }
    }

    pub fn unary(&self, operator: &str) -> Result<Value, String> {
        Ok(match (operator, self) {
            ("not", _) => (!self.truth()?).into(),
            ("-", Value::Amount(amount)) => Value::Amount(Quantity::new(-amount.value, amount.unit)),
            ("-", _) => Value::Number(0).binary("-", self)?,
            (_, Value::Picture(p)) => Bitmap::from_fn(p.columns(), p.rows(), |x, y| !p.get(x, y)).into(),
            (_, &Value::Run(Bytes::Fill { value, count })) => Value::Run(Bytes::Fill { value: !value, count }),
            (_, &Value::Run(Bytes::Noise { seed, flip, count })) => {
                Value::Run(Bytes::Noise { seed, flip: !flip, count })
            }
            (_, Value::List(items)) => Value::List(items.iter().map(|item| item.unary("~")).collect::<Result<_, _>>()?),
            _ => Value::Number((!self.byte()?).into()),
        })
    }

    pub fn binary(&self, operator: &str, right: &Value) -> Result<Value, String> {
        Ok(match (self, right) {
            _ if operator == "==" => (self == right).into(),
            _ if operator == "!=" => (self != right).into(),
            (&Value::Number(first), &Value::Number(last)) if operator == ".." => Value::Range(first, last),
            (&Value::Number(left), &Value::Number(right)) => Value::Number(arithmetic(operator, left, right)?),
            (&Value::Counter(counter), &Value::Number(number)) => Value::Counter(counter.apply(operator, number)?),
            (Value::Number(_), Value::Counter(_)) if operator != ">>" => right.binary(operator, self)?,
            (Value::Picture(left), Value::Picture(right)) => overlay(operator, left, right)?.into(),
            (Value::List(_) | Value::Text(_) | Value::Range(..), Value::Number(_)) => {
                let each = self
                    .members()?
                    .into_iter()
                    .map(|member| Ok(Value::Number(arithmetic(operator, member.number()?, right.number()?)?)));
                Value::List(each.collect::<Result<_, String>>()?)
            }
            _ => return Err(format!("`{operator}` does not work on {self} and {right}")),
        })
    }
}

fn arithmetic(operator: &str, left: i64, right: i64) -> Result<i64, String> {
    let shift = u32::try_from(right).ok().filter(|&by| by < 32);
    let result = match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem_euclid(right),
        "<<" => shift.map(|by| left << by),
        ">>" => shift.map(|by| left >> by),
        "&" => Some(left & right),
        "|" => Some(left | right),
        "^" => Some(left ^ right),
        "and" => Some((left != 0 && right != 0).into()),
        "or" => Some((left != 0 || right != 0).into()),
        "<" => Some((left < right).into()),
        "<=" => Some((left <= right).into()),
        ">" => Some((left > right).into()),
        ">=" => Some((left >= right).into()),
        _ => None,
    };
    let fits = |number: &i64| number.unsigned_abs() <= u32::MAX.into();
    result.filter(fits).ok_or_else(|| format!("{left} {operator} {right} is not a 32-bit number"))
}

fn overlay(operator: &str, left: &Bitmap, right: &Bitmap) -> Result<Bitmap, String> {
    let (columns, rows) = (left.columns(), left.rows());
    if (columns, rows) != (right.columns(), right.rows()) {
        return Err("the pictures differ in size: `place` or `tile` puts a small one on the glass".into());
    }
    let combine: fn(bool, bool) -> bool = match operator {
        "&" => |a, b| a & b,
        "|" => |a, b| a | b,
        "^" => |a, b| a ^ b,
        _ => return Err("pictures combine with &, | and ^".into()),
    };
    Ok(Bitmap::from_fn(columns, rows, |x, y| combine(left.get(x, y), right.get(x, y))))
}
