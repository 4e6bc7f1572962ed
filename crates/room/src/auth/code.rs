//! The pairing code.

use std::{fmt, io, str::FromStr};

use super::token::random_bytes;

const DIGITS: usize = 8;
const ENVIRONMENT_VARIABLE: &str = "TRAINSCAPE_CODE";

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Code(u32);

impl Code {
    pub fn random() -> io::Result<Self> {
        // From 64 bits, the bias of the remainder is one part in 10^11.
        Ok(Self((u64::from_le_bytes(random_bytes()?) % 10_u64.pow(DIGITS as u32)) as u32))
    }

    pub fn from_environment() -> Result<Option<Self>, String> {
        let text = std::env::var_os(ENVIRONMENT_VARIABLE).filter(|text| !text.is_empty());
        text.map(|text| text.to_string_lossy().parse().map_err(|cause| format!("{ENVIRONMENT_VARIABLE}: {cause}")))
            .transpose()
    }

    pub(crate) fn digits(self) -> String {
        format!("{:0DIGITS$}", self.0)
    }
}

impl FromStr for Code {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits: String = text.chars().filter(|&character| !character.is_whitespace() && character != '-').collect();
        let is_code = digits.len() == DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse().ok().filter(|_| is_code).map(Self).ok_or("a pairing code has 8 digits")
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits();
        write!(f, "{} {}", &digits[..DIGITS / 2], &digits[DIGITS / 2..])
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Code")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_eight_digits_however_they_are_spaced() {
        for text in ["00120034", " 0012 0034\n", "0012-0034"] {
            assert_eq!(text.parse::<Code>().unwrap().to_string(), "0012 0034");
        }
        assert!(
            ["", "1234567", "123456789", "+1234567", "１２３４５６７８"].iter().all(|it| it.parse::<Code>().is_err())
        );
    }
}
