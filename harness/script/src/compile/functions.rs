//! The names and functions that every script can use.

use super::value::{LONGEST, Value};
use crate::{Plan, Target, touch};
use lcdrig_protocol::Bytes;
use lcdrig_screens::Line;
use lcdrig_spec::{Bitmap, Cells, CheckId, Limit, Module, Pattern, Pin, Quantity, SelectPolarity, Signal, Unit};

/// The largest side of a picture.
const SIDE: i64 = 1024;

/// What a script may know about the module and the plan.
pub fn constants(Target { module, plan, bench, .. }: Target) -> Vec<(String, Value)> {
    let (glass, settings) = (&module.glass, &module.settings);
    let polarities: &[bool] = match settings.select_polarity {
        Some(SelectPolarity::High) => &[true],
        Some(SelectPolarity::Low) => &[false],
        None => &[false, true],
    };
    let polarities = polarities.iter().map(|&high| Value::from(if high { "high" } else { "low" }));
    let wide_enough = [32, 40, 64, 80].into_iter().filter(|strap| strap * settings.font_width >= glass.columns);
    let straps: Vec<usize> = settings.column_strap.map_or_else(|| wide_enough.collect(), |strap| vec![strap]);
    let vdd = module.limit(&CheckId::Vdd).map(Limit::window).unwrap_or_default();
    let volts = |volts: Option<f64>| Value::Amount(Quantity::new(volts.unwrap_or(bench.usual_vdd(module)), Unit::V));
    let named: [(&str, Value); _] = [
        ("on", true.into()),
        ("off", false.into()),
        ("high", true.into()),
        ("low", false.into()),
        ("limit", "limit".into()),
        ("part", module.part.as_str().into()),
        ("full_plan", (plan == Plan::Full).into()),
        ("columns", glass.columns.into()),
        ("rows", glass.rows.into()),
        ("characters", glass.cells.map_or(glass.columns.div_ceil(settings.font_width), |cells| cells.columns).into()),
        ("lines", (glass.rows / 8).into()),
        ("chips", module.chips().into()),
        ("split_line", settings.split_line.into()),
        ("font_width", settings.font_width.into()),
        ("has_font_select", module.pin_number(Pin::Signal(Signal::Fs)).is_some().into()),
        ("ram_bytes", settings.ram_bytes.into()),
        ("has_halt", module.pin_number(Pin::Signal(Signal::Halt)).is_some().into()),
        ("rom", format!("{:?}", settings.rom).to_lowercase().as_str().into()),
        ("select_polarities", Value::List(polarities.collect())),
        ("column_straps", Value::List(straps.into_iter().map(Value::from).collect())),
        ("vdd_min", volts(vdd.min)),
        ("vdd_typ", volts(None)),
        ("vdd_max", volts(vdd.max)),
        ("touch_targets", touch::picture(glass).into()),
    ];
    let patterns = Pattern::ALL.map(|p| (p.name().replace('-', "_"), p.bitmap(glass.columns, glass.rows).into()));
    named.into_iter().map(|(name, value)| (name.into(), value)).chain(patterns).collect()
}

/// As a function's last parameter: any number more of the one before.
const MORE: &str = "...";

pub struct Function {
    pub name: &'static str,
    parameters: &'static [&'static str],
    apply: fn(&Module, &[Value]) -> Result<Value, String>,
}

impl Function {
    pub fn call(&self, module: &Module, arguments: &[Value]) -> Result<Value, String> {
        let Function { name, parameters, apply } = self;
        let fits = if parameters.contains(&MORE) { !arguments.is_empty() } else { arguments.len() == parameters.len() };
        if fits { apply(module, arguments) } else { Err(format!("write it as {name}({})", parameters.join(", "))) }
    }
}

pub const FUNCTIONS: &[Function] = &[
    Function { name: "lsb", parameters: &["word"], apply: |_, a| a[0].binary("&", &Value::Number(0xff)) },
    Function { name: "msb", parameters: &["word"], apply: |_, a| a[0].binary(">>", &Value::Number(8)) },
    Function { name: "length", parameters: &["bytes"], apply: |_, a| length(&a[0]) },
    Function {
        name: "fill",
        parameters: &["byte", "count"],
        apply: |_, a| Ok(Value::Run(Bytes::Fill { value: a[0].byte()?, count: a[1].between(1, LONGEST)? as u32 })),
    },
    Function {
        name: "noise",
        parameters: &["start", "count"],
        apply: |_, a| {
            Ok(Value::Run(Bytes::Noise {
                seed: a[0].number()? as u32,
                flip: 0,
                count: a[1].between(1, LONGEST)? as u32,
            }))
        },
    },
    Function { name: "like", parameters: &["text"], apply: |_, a| like(a[0].text()?) },
    Function { name: "art", parameters: &["row", MORE], apply: |_, a| art(a) },
    Function {
        name: "speckle",
        parameters: &["seed"],
        apply: |module, a| {
            let (seed, columns) = ((a[0].number()? as u32) << 20, module.glass.columns);
            Ok(glass(module, |x, y| Bytes::noise(seed | (y * columns as i64 + x) as u32) >= 0x80))
        },
    },
    Function {
        name: "box",
        parameters: &["column", "row", "width", "height"],
        apply: |module, a| {
            let [left, top, width, height] = numbers(a)?;
            Ok(glass(module, |x, y| (left..left + width).contains(&x) && (top..top + height).contains(&y)))
        },
    },
    Function {
        name: "place",
        parameters: &["picture", "column", "row"],
        apply: |module, a| {
            let (picture, [left, top]) = (a[0].picture()?, numbers(&a[1..])?);
            Ok(glass(module, |x, y| dot(picture, x - left, y - top)))
        },
    },
    Function { name: "tile", parameters: &["picture"], apply: |module, a| Ok(rolled(module, a[0].picture()?, [0, 0])) },
    Function {
        name: "roll",
        parameters: &["picture", "right", "down"],
        apply: |module, a| Ok(rolled(module, a[0].picture()?, numbers(&a[1..])?)),
    },
    Function {
        name: "crop",
        parameters: &["picture", "column", "row", "width", "height"],
        apply: |_, a| {
            let (picture, [left, top]) = (a[0].picture()?, numbers(&a[1..])?);
            let (width, height) = (a[3].between(1, SIDE)? as usize, a[4].between(1, SIDE)? as usize);
            Ok(Bitmap::from_fn(width, height, |x, y| dot(picture, x as i64 + left, y as i64 + top)).into())
        },
    },
    Function {
        name: "zoom",
        parameters: &["picture", "factor"],
        apply: |_, a| {
            let picture = a[0].picture()?;
            let by = a[1].between(1, SIDE / picture.columns().max(picture.rows()) as i64)? as usize;
            Ok(Bitmap::from_fn(picture.columns() * by, picture.rows() * by, |x, y| picture.get(x / by, y / by)).into())
        },
    },
    Function {
        name: "row_bytes",
        parameters: &["picture"],
        apply: |module, a| Ok(row_bytes(a[0].picture()?, module.settings.font_width)),
    },
    Function {
        name: "column_bytes",
        parameters: &["picture"],
        apply: |_, a| {
            let picture = a[0].picture()?;
            Ok((0..picture.columns() as i64).map(|x| pack((0..8).rev().map(|y| dot(picture, x, y)))).collect())
        },
    },
    Function {
        name: "glyphs",
        parameters: &["picture"],
        apply: |_, a| Ok(glyphs(a[0].picture()?)?.into_iter().flatten().collect()),
    },
    Function {
        name: "glyph_codes",
        parameters: &["picture", "line"],
        apply: |_, a| {
            let picture = a[0].picture()?;
            let (glyphs, line) = (glyphs(picture)?, a[1].between(0, picture.rows() as i64 / 8 - 1)? as usize);
            Ok(cells(picture, line)
                .filter_map(|cell| glyphs.iter().position(|glyph| *glyph == cell))
                .map(|code| code as u8)
                .collect())
        },
    },
];

fn numbers<const N: usize>(arguments: &[Value]) -> Result<[i64; N], String> {
    let mut numbers = [0; N];
    for (number, argument) in numbers.iter_mut().zip(arguments) {
        *number = argument.number()?;
    }
    Ok(numbers)
}

fn length(value: &Value) -> Result<Value, String> {
    let bytes = |member: &Value| if let Value::Run(run) = member { run.count() as usize } else { 1 };
    Ok(value.members()?.iter().map(bytes).sum::<usize>().into())
}

fn like(text: &str) -> Result<Value, String> {
    /// Longer than any line of any glass, with an escape before each character.
    const LONGEST_LINE: usize = 256;
    if text.chars().count() > LONGEST_LINE {
        return Err("this is longer than any line of the glass".into());
    }
    Line::with_wildcards(text).map(|line| Value::Like(line.into())).map_err(|why| why.to_string())
}

/// A picture as large as the glass.
fn glass(module: &Module, dot: impl Fn(i64, i64) -> bool) -> Value {
    Bitmap::from_fn(module.glass.columns, module.glass.rows, |x, y| dot(x as i64, y as i64)).into()
}

/// Off outside the picture.
fn dot(picture: &Bitmap, x: i64, y: i64) -> bool {
    (0..picture.columns() as i64).contains(&x)
        && (0..picture.rows() as i64).contains(&y)
        && picture.get(x as usize, y as usize)
}

fn rolled(module: &Module, picture: &Bitmap, [right, down]: [i64; 2]) -> Value {
    let (columns, rows) = (picture.columns() as i64, picture.rows() as i64);
    glass(module, |x, y| picture.get((x - right).rem_euclid(columns) as usize, (y - down).rem_euclid(rows) as usize))
}

fn art(rows: &[Value]) -> Result<Value, String> {
    let rows = rows.iter().map(|row| row.text().map(str::as_bytes)).collect::<Result<Vec<_>, _>>()?;
    let columns = rows[0].len();
    let sound = |row: &&[u8]| row.len() == columns && row.iter().all(|dot| b"#.".contains(dot));
    if !rows.iter().all(sound) || !(1..=SIDE).contains(&(columns as i64)) || rows.len() as i64 > SIDE {
        return Err(
            "the rows of a picture are equally long, with # for a dot that is on and . for one that is off".into()
        );
    }
    Ok(Bitmap::from_fn(columns, rows.len(), |x, y| rows[y][x] == b'#').into())
}

/// The first dot becomes the highest bit.
fn pack(dots: impl Iterator<Item = bool>) -> u8 {
    dots.fold(0, |byte, on| byte << 1 | u8::from(on))
}

/// Each byte holds `width` dots in its low bits. With a narrow font, the last of a row may reach past the picture.
fn row_bytes(picture: &Bitmap, width: usize) -> Value {
    let byte = move |dots: &[bool]| pack(dots.iter().copied()) << if width < 8 { width - dots.len() } else { 0 };
    (0..picture.rows()).flat_map(|y| picture.row(y).chunks(width).map(byte)).collect()
}

/// The character cells of one line, each as its eight rows.
fn cells(picture: &Bitmap, line: usize) -> impl Iterator<Item = [u8; 8]> {
    let [width, height] = Cells::DOTS;
    let row =
        move |cell: usize, y: usize| pack(picture.row(line * height + y)[cell * width..][..width].iter().copied());
    (0..picture.columns() / width).map(move |cell| std::array::from_fn(|y| row(cell, y)))
}

/// The different cells of a picture, in the order of their first use.
fn glyphs(picture: &Bitmap) -> Result<Vec<[u8; 8]>, String> {
    let mut glyphs = Vec::new();
    for cell in (0..picture.rows() / Cells::DOTS[1]).flat_map(|line| cells(picture, line)) {
        if !glyphs.contains(&cell) {
            glyphs.push(cell);
        }
        if glyphs.len() > 8 {
            return Err("this picture has more than eight different character cells, and CGRAM holds eight".into());
        }
    }
    Ok(glyphs)
}
