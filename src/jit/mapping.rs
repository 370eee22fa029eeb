//! Memory that can be executed, and never again written.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

pub struct Mapping {
    start: usize,
    length: usize,
}

impl Mapping {
    pub fn new(code: &[u8]) -> io::Result<Self> {
        let (length, flags) = (code.len().max(1), libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping at an address of the kernel's choice affects no other memory.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), length, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let mapping = Self { start: start as usize, length };
        // SAFETY: the mapping is ours, has room for the code, and nothing runs in it yet.
        let status = unsafe {
            std::ptr::copy_nonoverlapping(code.as_ptr(), start.cast(), code.len());
            #[cfg(target_arch = "aarch64")]
            __clear_cache(start, start.byte_add(length));
            libc::mprotect(start, length, libc::PROT_READ | libc::PROT_EXEC)
        };
        if status == 0 { Ok(mapping) } else { Err(io::Error::last_os_error()) }
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.length
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its code runs only while a scan borrows it.
        unsafe { libc::munmap(self.start as *mut _, self.length) };
    }
}

#[cfg(target_arch = "aarch64")]
unsafe extern "C" {
    fn __clear_cache(start: *mut libc::c_void, end: *mut libc::c_void);
}
