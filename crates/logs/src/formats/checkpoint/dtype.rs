//! The types of element, what each format calls them, and how their bytes become numbers.

use std::hash::{Hash, Hasher};

use half::f16;

/// Fills `values` from the elements that start every `stride` bytes.
type Convert = fn(bytes: &[u8], stride: usize, values: &mut [f64]);

#[derive(Debug)]
pub struct Dtype {
    /// PyTorch's name for the type.
    pub name: &'static str,
    in_safetensors: &'static str,
    /// PyTorch's class of storage. The newer types have none.
    storage: &'static str,
    pub bytes: usize,
    pub convert: Convert,
}

impl PartialEq for Dtype {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Dtype {}

impl Hash for Dtype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

macro_rules! dtype {
    ($name:literal, $in_safetensors:literal, $storage:literal, $bytes:literal, $decode:expr) => {
        Dtype {
            name: $name,
            in_safetensors: $in_safetensors,
            storage: $storage,
            bytes: $bytes,
            convert: |bytes, stride, values| convert::<$bytes>(bytes, stride, values, $decode),
        }
    };
}

static DTYPES: &[Dtype] = &[
    dtype!("float32", "F32", "FloatStorage", 4, |it| f32::from_le_bytes(it).into()),
    dtype!("float64", "F64", "DoubleStorage", 8, f64::from_le_bytes),
    dtype!("float16", "F16", "HalfStorage", 2, |it| f16::from_le_bytes(it).to_f64()),
    dtype!("bfloat16", "BF16", "BFloat16Storage", 2, |[low, high]| f32::from_le_bytes([0, 0, low, high]).into()),
    dtype!("int64", "I64", "LongStorage", 8, |it| i64::from_le_bytes(it) as f64),
    dtype!("int32", "I32", "IntStorage", 4, |it| i32::from_le_bytes(it).into()),
    dtype!("int16", "I16", "ShortStorage", 2, |it| i16::from_le_bytes(it).into()),
    dtype!("int8", "I8", "CharStorage", 1, |it| i8::from_le_bytes(it).into()),
    dtype!("uint64", "U64", "", 8, |it| u64::from_le_bytes(it) as f64),
    dtype!("uint32", "U32", "", 4, |it| u32::from_le_bytes(it).into()),
    dtype!("uint16", "U16", "", 2, |it| u16::from_le_bytes(it).into()),
    dtype!("uint8", "U8", "ByteStorage", 1, |[it]| it.into()),
    dtype!("bool", "BOOL", "BoolStorage", 1, |[it]| u8::from(it != 0).into()),
    dtype!("float8_e5m2", "F8_E5M2", "", 1, |[it]| f16::from_le_bytes([0, it]).to_f64()),
    dtype!("float8_e4m3fn", "F8_E4M3", "", 1, |[it]| float8(it, 3, 7, it & 0x7f == 0x7f)),
    dtype!("float8_e4m3fnuz", "F8_E4M3FNUZ", "", 1, |[it]| float8(it, 3, 8, it == 0x80)),
    dtype!("float8_e5m2fnuz", "F8_E5M2FNUZ", "", 1, |[it]| float8(it, 2, 16, it == 0x80)),
    dtype!("float8_e8m0fnu", "F8_E8M0", "", 1, |[it]| if it == 0xff { f64::NAN } else { two_to(i32::from(it) - 127) }),
    dtype!("complex64", "C64", "ComplexFloatStorage", 8, |it| magnitude(&it, |part| f32::from_le_bytes(part).into())),
    dtype!("complex128", "", "ComplexDoubleStorage", 16, |it| magnitude(&it, f64::from_le_bytes)),
    dtype!("qint8", "", "QInt8Storage", 1, |it| i8::from_le_bytes(it).into()),
    dtype!("quint8", "", "QUInt8Storage", 1, |[it]| it.into()),
    dtype!("qint32", "", "QInt32Storage", 4, |it| i32::from_le_bytes(it).into()),
];

impl Dtype {
    /// Says whether weights of this type come with a scale. `float8_e8m0fnu` is a type of scales.
    pub fn is_fp8(&self) -> bool {
        self.name.starts_with("float8_e4m3") || self.name.starts_with("float8_e5m2")
    }

    pub fn of_safetensors(name: &str) -> Option<&'static Self> {
        DTYPES.iter().find(|dtype| !name.is_empty() && dtype.in_safetensors == name)
    }

    /// Finds a type by its own name, or by that of its storage.
    pub fn of_torch(name: &[u8]) -> Option<&'static Self> {
        DTYPES.iter().find(|dtype| !name.is_empty() && [dtype.name, dtype.storage].map(str::as_bytes).contains(&name))
    }
}

fn convert<const BYTES: usize>(bytes: &[u8], stride: usize, values: &mut [f64], decode: impl Fn([u8; BYTES]) -> f64) {
    if stride == BYTES {
        // This case is separate so that it is vectorised.
        values.iter_mut().zip(bytes.as_chunks().0).for_each(|(value, element)| *value = decode(*element));
    } else {
        let elements = bytes.chunks(stride).filter_map(<[u8]>::first_chunk);
        values.iter_mut().zip(elements).for_each(|(value, element)| *value = decode(*element));
    }
}

fn two_to(power: i32) -> f64 {
    f64::from_bits(((1023 + power) as u64) << 52)
}

/// Decodes a float of 8 bits, of the kinds that have no infinity.
fn float8(byte: u8, fraction_bits: i32, bias: i32, is_nan: bool) -> f64 {
    let exponent = i32::from(byte & 0x7f) >> fraction_bits;
    let fraction = i32::from(byte) & ((1 << fraction_bits) - 1);
    let significand = if exponent == 0 { fraction } else { fraction | 1 << fraction_bits };
    let size = f64::from(significand) * two_to(exponent.max(1) - bias - fraction_bits);
    match byte {
        _ if is_nan => f64::NAN,
        0x80.. => -size,
        _ => size,
    }
}

fn magnitude<const BYTES: usize>(parts: &[u8], decode: impl Fn([u8; BYTES]) -> f64) -> f64 {
    parts.as_chunks().0.iter().map(|part| decode(*part)).fold(0.0, f64::hypot)
}
