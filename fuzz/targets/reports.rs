//! What a worker sends the server, which must assume that a client has taken the worker over.

#![no_main]

use std::sync::LazyLock;

use bytes::{Bytes, BytesMut};
use libfuzzer_sys::fuzz_target;
use telegl_link::{self as link, Lender, MAX_INLINE, Report, model::CHUNK};

const SLOTS: usize = 4;

static LENDER: LazyLock<Lender> = LazyLock::new(|| Lender::create((SLOTS * CHUNK) as u64).unwrap().0);

fuzz_target!(|input: &[u8]| {
    let Some((&step, bytes)) = input.split_first() else { return };
    assert_eq!(receive(bytes, usize::from(step) + 1), receive(bytes, usize::MAX), "the cuts matter");

    // With its lengths right, a frame gets as far as its message.
    receive(&[&(bytes.len() as u32).to_le_bytes()[..], &[0; 4], bytes].concat(), usize::MAX);
});

/// Reads as the server does, and gives the reports before the first violation, encoded again.
fn receive(bytes: &[u8], step: usize) -> Vec<u8> {
    let (mut input, mut reports, mut loans) = (BytesMut::new(), Vec::new(), Vec::<Bytes>::new());
    for piece in bytes.chunks(step) {
        input.extend_from_slice(piece);
        while let Some(frame) = link::decode(&mut input).transpose() {
            let Ok((report, payload)) = frame else { return reports };
            assert!(payload.len() <= MAX_INLINE);
            if let Report::Slot { slot, len } = report {
                let Ok(loan) = LENDER.take(slot, len) else { return reports };
                assert!(loan.len() <= CHUNK && loan.last().is_none_or(|&byte| byte == 0));
                assert!(loans.iter().all(|other| other.as_ptr() != loan.as_ptr()), "slot {slot} is lent twice");
                loans.push(loan);
                assert_eq!(LENDER.holds_all(), loans.len() == SLOTS);
            }
            link::encode(&mut reports, &report, &payload);
        }
    }
    reports
}
