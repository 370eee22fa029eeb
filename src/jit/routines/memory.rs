//! Block moves, and the one place where routines turn addresses into bytes.
//!
//! Compiled code passes only addresses within the arena's reservation, with lengths below 4 GiB, which its guard
//! covers. Touching an unmapped part ends the scan with a fault, and no routine holds anything that needs a drop.
#![allow(unsafe_code)]

use std::ptr;

/// An address in the arena, as compiled code passes it. Nothing outside this module's tests can make one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Address(*mut u8);

impl Address {
    #[inline(always)]
    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0.wrapping_add(bytes))
    }

    #[inline(always)]
    pub fn bytes(&self, length: usize) -> &[u8] {
        // SAFETY: see the module's comment. A routine never writes what it is reading through a slice.
        unsafe { std::slice::from_raw_parts(self.0, length) }
    }

    #[inline(always)]
    pub fn read<const N: usize>(self) -> [u8; N] {
        // SAFETY: see the module's comment. Bytes have no alignment and no invalid value.
        unsafe { self.0.cast::<[u8; N]>().read() }
    }

    #[inline(always)]
    pub fn write<const N: usize>(self, bytes: [u8; N]) {
        // SAFETY: as for `read`.
        unsafe { self.0.cast::<[u8; N]>().write(bytes) }
    }

    pub fn write_all(self, bytes: &[u8]) {
        move_bytes(self, Self(bytes.as_ptr().cast_mut()), bytes.len());
    }

    /// The index of the first such byte, or `limit`. It reads on past that byte only within its page.
    #[inline(always)]
    pub fn position_of(self, byte: u8, limit: usize) -> usize {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        while done < limit.min(64) && (self.0 as usize + done) % 4096 <= 4096 - 16 {
            use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
            // SAFETY: every x86-64 has SSE2, and the sixteen bytes lie in the page of one that the caller named.
            let found = unsafe {
                _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(self.plus(done).0.cast()), _mm_set1_epi8(byte as i8)))
            };
            if found != 0 {
                return limit.min(done + found.trailing_zeros() as usize);
            }
            done += 16;
        }
        if done >= limit { limit } else { self.search_on(byte, done, limit) }
    }

    #[inline(never)]
    fn search_on(self, byte: u8, done: usize, limit: usize) -> usize {
        // SAFETY: see the module's comment. `memchr` behaves as if it stopped at the first match.
        let found = unsafe { libc::memchr(self.plus(done).0.cast(), byte.into(), limit - done) };
        if found.is_null() { limit } else { found as usize - self.0 as usize }
    }

    #[cfg(test)]
    pub fn of(bytes: &mut [u8]) -> Self {
        Self(bytes.as_mut_ptr())
    }
}

pub extern "C" fn copy(target: Address, source: Address, length: usize) {
    move_bytes(target, source, length);
}

pub extern "C" fn fill(target: Address, byte: u32, length: usize) {
    // SAFETY: see the module's comment.
    unsafe { ptr::write_bytes(target.0, byte as u8, length) }
}

pub extern "C" fn compare(left: Address, right: Address, length: usize) -> i32 {
    if length == 0 { 0 } else { left.bytes(length).cmp(right.bytes(length)) as i32 }
}

/// The two may overlap. Most texts are short, and take two moves that overlap each other.
#[inline(always)]
pub fn move_bytes(target: Address, source: Address, length: usize) {
    #[inline(always)]
    fn both_ends<const N: usize>(target: Address, source: Address, length: usize) {
        let (head, tail) = (source.read::<N>(), source.plus(length - N).read::<N>());
        target.write(head);
        target.plus(length - N).write(tail);
    }
    match length {
        4..8 => both_ends::<4>(target, source, length),
        8..16 => both_ends::<8>(target, source, length),
        16..=32 => both_ends::<16>(target, source, length),
        2..4 => both_ends::<2>(target, source, length),
        1 => target.write(source.read::<1>()),
        0 => {}
        // SAFETY: see the module's comment.
        _ => unsafe { ptr::copy(source.0, target.0, length) },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_of_every_length_may_overlap() {
        for (length, to) in (0..70).flat_map(|length| (0..20).map(move |to| (length, to))) {
            let mut actual: Vec<u8> = (0..100).collect();
            let mut expected = actual.clone();
            expected.copy_within(10..10 + length, to);
            let start = Address::of(&mut actual);
            copy(start.plus(to), start.plus(10), length);
            assert_eq!(actual, expected);
        }
    }

    #[test]
    fn a_search_stops_at_its_limit() {
        for (position, limit) in (0..100).flat_map(|position| (0..100).map(move |limit| (position, limit))) {
            let mut bytes = [1; 128];
            bytes[position] = 0;
            assert_eq!(Address::of(&mut bytes).position_of(0, limit), position.min(limit));
        }
    }
}
