//! The one block of address space that holds all program data.
#![allow(unsafe_code)]

use crate::types::areas::FIRST_OFFSET;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering};

/// 4 GiB that offsets can reach and 4 GiB of guard, of which only the used part is mapped.
///
/// Any thread may read and write it. A value that another thread writes at the same moment may be seen torn, and
/// avoiding that is the controller's job; nothing worse can come of it, since no reference to the bytes exists.
pub struct Arena {
    reservation: usize,
    base: usize,
    mapped: AtomicU32,
}

const OFFSETS: usize = 1 << 32;
/// With room to align the base to 4 GiB, so that the low half of a native address is its offset.
const RESERVED: usize = 3 * OFFSETS;
/// A multiple of every page size.
const GRANULE: u32 = 0x1_0000;

impl Arena {
    /// An arena that holds `initial`, an image's initial memory.
    pub fn new(initial: &[u8]) -> io::Result<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the kernel's choice affects no other memory.
        let reservation = unsafe { libc::mmap(std::ptr::null_mut(), RESERVED, libc::PROT_NONE, flags, -1, 0) };
        if reservation == libc::MAP_FAILED {
            let error = io::Error::last_os_error();
            return Err(io::Error::other(format!("12 GiB of address space are needed, so lift `ulimit -v`: {error}")));
        }
        let reservation = reservation as usize;
        let arena = Self { reservation, base: reservation.next_multiple_of(OFFSETS), mapped: FIRST_OFFSET.into() };
        arena.grow(initial.len() as u32)?;
        let granules = initial.chunks(GRANULE as usize).zip((0..).step_by(GRANULE as usize)).skip(1);
        for (bytes, offset) in granules.filter(|(bytes, _)| bytes.iter().fold(0, |all, byte| all | byte) != 0) {
            arena.write(offset, bytes);
        }
        Ok(arena)
    }

    /// Maps the offsets below `size`. What is mapped already stays as it is, so scans may go on meanwhile.
    pub fn grow(&self, size: u32) -> io::Result<()> {
        let end = size.next_multiple_of(GRANULE).max(FIRST_OFFSET);
        let (start, length) = (self.base + FIRST_OFFSET as usize, (end - FIRST_OFFSET) as usize);
        // SAFETY: the range lies within our own reservation.
        if unsafe { libc::mprotect(start as *mut _, length, libc::PROT_READ | libc::PROT_WRITE) } != 0 {
            return Err(io::Error::last_os_error());
        }
        self.mapped.fetch_max(end, Ordering::Release);
        Ok(())
    }

    /// The native addresses that are mapped, for locking them in memory.
    pub fn mapped(&self) -> Range<usize> {
        self.base + FIRST_OFFSET as usize..self.base + self.mapped.load(Ordering::Acquire) as usize
    }

    /// Makes the kernel provide each page now, so that no scan has to wait for one. Changes no value.
    pub fn touch(&self) {
        for offset in (FIRST_OFFSET..self.mapped.load(Ordering::Acquire)).step_by(4096) {
            // Unlike adding zero, an exchange is not optimised into a read.
            let _ = self.byte(offset).compare_exchange(0, 0, Ordering::Relaxed, Ordering::Relaxed);
        }
    }

    pub fn read(&self, offset: u32, into: &mut [u8]) {
        // SAFETY: `pointer` checks the range, and no reference into the arena exists for `into` to overlap.
        unsafe { std::ptr::copy_nonoverlapping(self.pointer(offset, into.len()), into.as_mut_ptr(), into.len()) }
    }

    pub fn write(&self, offset: u32, bytes: &[u8]) {
        // SAFETY: as for `read`.
        unsafe { std::ptr::copy_nonoverlapping(bytes.as_ptr(), self.pointer(offset, bytes.len()), bytes.len()) }
    }

    pub fn copy(&self, from: u32, to: u32, length: u32) {
        let length = length as usize;
        // SAFETY: `pointer` checks both ranges, and `copy` allows them to overlap.
        unsafe { std::ptr::copy(self.pointer(from, length), self.pointer(to, length), length) }
    }

    /// Changes one bit, and loses no change that another thread makes to its neighbours.
    pub fn write_bit(&self, offset: u32, bit: u8, value: bool) {
        if value {
            self.byte(offset).fetch_or(1 << bit, Ordering::Relaxed);
        } else {
            self.byte(offset).fetch_and(!(1 << bit), Ordering::Relaxed);
        }
    }

    pub(super) fn base(&self) -> usize {
        self.base
    }

    fn byte(&self, offset: u32) -> &AtomicU8 {
        // SAFETY: the byte is mapped for as long as the arena lives.
        unsafe { AtomicU8::from_ptr(self.pointer(offset, 1)) }
    }

    fn pointer(&self, offset: u32, length: usize) -> *mut u8 {
        let mapped = self.mapped.load(Ordering::Acquire) as usize;
        assert!(offset >= FIRST_OFFSET && offset as usize + length <= mapped, "offset {offset} is outside the arena");
        (self.base + offset as usize) as *mut u8
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: the reservation is ours, and code runs in it only while it borrows the arena.
        unsafe { libc::munmap(self.reservation as *mut _, RESERVED) };
    }
}
