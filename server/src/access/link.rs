//! View links. Each is a signed statement, so the server stores none.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use ring::hmac;
use subtle::ConstantTimeEq;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub context: String,
    /// The credential that made it, and whose revocation ends it.
    pub maker: u64,
    /// In seconds since 1970.
    pub expires: u64,
}

fn now() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

fn signature(key: &hmac::Key, statement: &str) -> String {
    hmac::sign(key, statement.as_bytes()).as_ref()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Link {
    pub fn new(context: &str, maker: u64, life: Duration) -> Self {
        Self { context: context.into(), maker, expires: (now() + life).as_secs() + 1 }
    }

    pub fn time_left(&self) -> Duration {
        Duration::from_secs(self.expires).saturating_sub(now())
    }

    pub fn sign(&self, key: &hmac::Key) -> String {
        let statement = format!("view.{}.{:x}.{:x}", self.context, self.maker, self.expires);
        format!("{statement}.{}", signature(key, &statement))
    }

    pub fn verify(key: &hmac::Key, token: &str) -> Option<Self> {
        let (statement, signed) = token.rsplit_once('.')?;
        let mut fields = statement.strip_prefix("view.")?.split('.');
        bool::from(signature(key, statement).as_bytes().ct_eq(signed.as_bytes())).then_some(())?;
        let context = fields.next()?.into();
        let mut number = || u64::from_str_radix(fields.next()?, 16).ok();
        Some(Self { context, maker: number()?, expires: number()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changing_any_character_voids_a_link() {
        let key = hmac::Key::new(hmac::HMAC_SHA256, b"key");
        let link = Link::new("abc", 7, Duration::from_secs(60));
        let token = link.sign(&key);
        assert_eq!(Link::verify(&key, &token), Some(link));
        for (index, character) in token.char_indices() {
            let changed =
                format!("{}{}{}", &token[..index], if character == '1' { '2' } else { '1' }, &token[index + 1..]);
            assert_eq!(Link::verify(&key, &changed), None, "{changed}");
        }
    }
}
