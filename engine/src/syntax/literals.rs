//! How fractions, floats, vectors of bytes and places are written. Each is one token, and reads back as the very same term.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::lexical::int_length;
use crate::term::{Head, Heap, Term};

/// The names of the sorts, by their heads.
pub const SORTS: [(&str, Head); 5] = [
    ("Rat", Head::RAT),
    ("Float32", Head::FLOAT32),
    ("Float64", Head::FLOAT64),
    ("Bytes", Head::BYTES),
    ("Place", Head::PLACE),
];
/// The words that stand for floats.
pub const FLOAT_WORDS: [&str; 2] = ["inf", "nan"];
const BYTES_OPEN: &str = "bytes[";
/// A byte that repeats this often is written once, with its count.
const SHORTEST_RUN: usize = 4;

pub fn sort_name(head: Head) -> &'static str {
    SORTS.iter().find(|sort| sort.1 == head).map_or("", |sort| sort.0)
}

fn digits(text: &str, radix: u32) -> usize {
    text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len())
}

/// The length of a mark and the digits after it; 0 if there are none.
fn marked(text: &str, marks: &[&str], radix: u32) -> usize {
    let lengths = marks.iter().filter_map(|mark| Some((mark.len(), digits(text.strip_prefix(mark)?, radix))));
    lengths.filter(|length| length.1 > 0).map(|length| length.0 + length.1).next().unwrap_or(0)
}

/// The length of the literal of this sort at the start of `text`; 0 if there is none. An integer counts as a fraction or a float.
pub fn length(head: Head, text: &str) -> usize {
    let (whole, sign) = (int_length(text), usize::from(text.starts_with('-')));
    let length = match head {
        Head::BYTES => {
            text.strip_prefix(BYTES_OPEN).and_then(|rest| rest.find(']')).map_or(0, |end| end + BYTES_OPEN.len() + 1)
        }
        Head::PLACE => {
            let line = marked(text, &["@"], 10);
            line + marked(&text[line..], &[":"], 10)
        }
        Head::RAT if whole == 0 => 0,
        Head::RAT => whole + marked(&text[whole..], &["/", "."], 10),
        _ if text[sign..].starts_with("inf") => sign + 3,
        _ if text[sign..].starts_with("nan") => sign + 3 + marked(&text[sign + 3..], &[":0x"], 16),
        _ if whole == 0 => 0,
        _ => {
            let mantissa = whole + marked(&text[whole..], &["."], 10);
            mantissa + marked(&text[mantissa..], &["e", "E", "e-", "E-", "e+", "E+"], 10)
        }
    };
    let is_valid = match head {
        Head::BYTES => runs(&text[..length]).is_some(),
        Head::PLACE => place(&text[..length]).is_some(),
        // In `1/0` only the `1` is a fraction.
        Head::RAT => return if fraction(&text[..length]).is_some() { length } else { whole },
        _ => float_bits(head, &text[..length]).is_some(),
    };
    if is_valid { length } else { 0 }
}

/// The term of a text that is one literal.
pub fn read(heap: &mut Heap, head: Head, text: &str) -> Option<Term> {
    if text.is_empty() || length(head, text) < text.len() {
        return None;
    }
    match head {
        Head::RAT => Some(heap.rat(&fraction(text)?)),
        Head::PLACE => Some(heap.fixed(head, place(text)?)),
        Head::BYTES => {
            let (runs, mut at) = (runs(text)?, 0);
            let mut vector = heap.zeros(runs.iter().map(|run| run.1).sum())?;
            for row in runs.chunk_by(|a, b| (a.0 == 0) == (b.0 == 0)) {
                if row[0].0 != 0 {
                    let bytes: Vec<u8> =
                        row.iter().flat_map(|&(byte, count)| std::iter::repeat_n(byte, count)).collect();
                    vector = heap.write_bytes(vector, at, &bytes)?;
                }
                at += row.iter().map(|run| run.1).sum::<usize>();
            }
            Some(vector)
        }
        _ => Some(heap.float(head, float_bits(head, text)?)),
    }
}

fn place(text: &str) -> Option<[Term; 2]> {
    let (line, column) = text.strip_prefix('@')?.split_once(':')?;
    Some([Term::small(line.parse().ok()?)?, Term::small(column.parse().ok()?)?])
}

fn fraction(text: &str) -> Option<RBig> {
    let (numerator, denominator): (IBig, UBig) = match (text.split_once('/'), text.split_once('.')) {
        (Some((above, below)), _) => (above.parse().ok()?, below.parse().ok()?),
        (_, Some((whole, part))) => ([whole, part].concat().parse().ok()?, UBig::from(10u8).pow(part.len())),
        _ => (text.parse().ok()?, UBig::ONE),
    };
    (!denominator.is_zero()).then(|| RBig::from_parts(numerator, denominator))
}

/// The bits of a float's sign, and of its quiet NaN's payload. All between them is the exponent.
fn masks(head: Head) -> [u64; 2] {
    if head == Head::FLOAT32 { [1 << 31, 1 << 22] } else { [1 << 63, 1 << 51] }
}

fn float_bits(head: Head, text: &str) -> Option<u64> {
    let [sign, quiet] = masks(head);
    let Some(rest) = text.trim_start_matches('-').strip_prefix("nan") else {
        return if head == Head::FLOAT32 {
            text.parse::<f32>().ok().map(|value| value.to_bits().into())
        } else {
            text.parse::<f64>().ok().map(f64::to_bits)
        };
    };
    let payload = rest.strip_prefix(":0x").map_or(Some(quiet), |digits| u64::from_str_radix(digits, 16).ok())?;
    (1..2 * quiet).contains(&payload).then(|| (sign * u64::from(text.starts_with('-'))) | (sign - 2 * quiet) | payload)
}

/// Each byte of a vector's text, with how often it repeats.
fn runs(text: &str) -> Option<Vec<(u8, usize)>> {
    /// Only zeros take no room.
    const MOST_OTHERS: usize = 1 << 26;
    let run = |run: &str| {
        let (byte, count) = run.split_once('^').unwrap_or((run, "1"));
        let is_plain = byte.len() == 2 && digits(byte, 16) == 2 && digits(count, 10) == count.len();
        Some((u8::from_str_radix(byte, 16).ok().filter(|_| is_plain)?, count.parse().ok()?))
    };
    let inside = text.strip_prefix(BYTES_OPEN)?.strip_suffix(']')?;
    let runs: Vec<(u8, usize)> = inside.split_whitespace().map(run).collect::<Option<_>>()?;
    let total =
        |all: bool| runs.iter().filter(|run| all || run.0 != 0).fold(0usize, |sum, run| sum.saturating_add(run.1));
    (total(true) <= Heap::MOST_BYTES && total(false) <= MOST_OTHERS).then_some(runs)
}

/// The text of a fraction, a float or a vector. With `as_int`, a whole fraction is written as an integer.
pub fn write(heap: &Heap, term: Term, as_int: bool) -> String {
    match term.head() {
        Head::RAT => match heap.leading(term).map(|part| heap.integer(part)) {
            [numerator, denominator] if as_int && denominator.is_one() => numerator.to_string(),
            [numerator, denominator] => format!("{numerator}/{denominator}"),
        },
        Head::BYTES => write_bytes(heap, term),
        Head::PLACE => format!("@{}:{}", heap.field(term, 0).payload(), heap.field(term, 1).payload()),
        head if heap.real(term).is_nan() => {
            let (bits, [sign, quiet]) = (heap.float_bits(term), masks(head));
            let (sign, payload) = (if bits & sign == 0 { "" } else { "-" }, bits & (2 * quiet - 1));
            if payload == quiet { format!("{sign}nan") } else { format!("{sign}nan:{payload:#x}") }
        }
        Head::FLOAT32 => format!("{:?}", heap.real(term) as f32),
        _ => format!("{:?}", heap.real(term)),
    }
}

fn write_bytes(heap: &Heap, vector: Term) -> String {
    let (mut runs, mut end, length) = (Vec::<(u8, usize)>::new(), 0, heap.byte_count(vector));
    let mut add = |byte: u8, count: usize| match runs.last_mut() {
        Some(last) if last.0 == byte => last.1 += count,
        _ => runs.extend((count > 0).then_some((byte, count))),
    };
    heap.byte_runs(vector, 0, length, &mut |at, bytes| {
        add(0, at - end);
        bytes.iter().for_each(|&byte| add(byte, 1));
        end = at + bytes.len();
    });
    add(0, length - end);
    let mut text = String::from(BYTES_OPEN);
    for (byte, count) in runs {
        text +=
            &if count < SHORTEST_RUN { format!("{byte:02x} ").repeat(count) } else { format!("{byte:02x}^{count} ") };
    }
    text.truncate(text.trim_end().len());
    text + "]"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_float_reads_back_with_its_bits() {
        let (mut heap, mut random) = (Heap::default(), fastrand::Rng::with_seed(1));
        for _ in 0..20_000 {
            let bits = random.u64(..) >> random.u32(..64) | [0, 0x7ff << 52, 0xff << 23, 1 << 63][random.usize(..4)];
            for head in [Head::FLOAT32, Head::FLOAT64] {
                let float = heap.float(head, bits);
                let text = write(&heap, float, true);
                let back = read(&mut heap, head, &text).unwrap();
                assert_eq!(heap.float_bits(back), heap.float_bits(float), "{text}");
            }
        }
    }

    #[test]
    fn a_literal_ends_where_its_form_does() {
        let cases = [
            (Head::RAT, "-2/6 + 1", "-1/3"),
            (Head::RAT, "1/0", "1"),
            (Head::RAT, "0.25.x", "1/4"),
            (Head::FLOAT64, "1.5e", "1.5"),
            (Head::FLOAT64, "2.e1", "2.0"),
            (Head::FLOAT32, "1e-2,", "0.01"),
            (Head::FLOAT32, "-nan:0x1", "-nan:0x1"),
            (Head::BYTES, "bytes[01 00^5000000000 FF^2]]", "bytes[01 00^5000000000 ff ff]"),
        ];
        let mut heap = Heap::default();
        for (head, text, written) in cases {
            let term = read(&mut heap, head, &text[..length(head, text)]).unwrap();
            assert_eq!(write(&heap, term, true), written);
        }
        for (head, text) in
            [(Head::FLOAT32, "nan:0x800000"), (Head::BYTES, "bytes[1]"), (Head::BYTES, "bytes[01^99999999999]")]
        {
            assert_eq!(length(head, text), 0, "{text}");
        }
    }
}
