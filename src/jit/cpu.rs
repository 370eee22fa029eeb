//! What entering and leaving compiled code needs to know about the processor.
#![allow(unsafe_code)]

pub use host::{enter, resume_after_trap};

/// The registers of an interrupted thread that locate it.
pub struct Registers {
    pub pc: usize,
    pub sp: usize,
    pub fp: usize,
    /// The link register, or 0 where there is none.
    pub link: usize,
}

#[cfg(target_arch = "x86_64")]
mod host {
    use super::Registers;
    use std::arch::naked_asm;

    /// Calls `entry(arena, now)` and returns whether it trapped. Meanwhile `resume` holds the stack pointer.
    #[unsafe(naked)]
    pub unsafe extern "C" fn enter(arena: usize, now: i64, entry: usize, resume: *mut usize) -> bool {
        naked_asm!(
            "push rbp", "mov rbp, rsp",
            "push rbx", "push r12", "push r13", "push r14", "push r15", "push rcx",
            "mov [rcx], rsp",
            "call rdx",
            "xor eax, eax",
            "jmp {leave}",
            leave = sym leave,
        )
    }

    #[unsafe(naked)]
    unsafe extern "C" fn leave() {
        naked_asm!(
            "mov rcx, [rsp]",
            "mov qword ptr [rcx], 0",
            "pop rcx",
            "pop r15",
            "pop r14",
            "pop r13",
            "pop r12",
            "pop rbx",
            "pop rbp",
            "ret",
        )
    }

    pub fn resume_after_trap(context: &mut libc::ucontext_t, stack_pointer: usize) {
        let registers = &mut context.uc_mcontext.gregs;
        registers[libc::REG_RIP as usize] = leave as *const () as i64;
        registers[libc::REG_RSP as usize] = stack_pointer as i64;
        registers[libc::REG_RAX as usize] = 1;
        // A backward copy may have been interrupted with the direction flag set.
        registers[libc::REG_EFL as usize] &= !0x400;
    }

    impl Registers {
        pub fn of(context: &libc::ucontext_t) -> Self {
            let register = |index: i32| context.uc_mcontext.gregs[index as usize] as usize;
            Self { pc: register(libc::REG_RIP), sp: register(libc::REG_RSP), fp: register(libc::REG_RBP), link: 0 }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod host {
    use super::Registers;
    use std::arch::naked_asm;

    /// Calls `entry(arena, now)` and returns whether it trapped. Meanwhile `resume` holds the stack pointer.
    #[unsafe(naked)]
    pub unsafe extern "C" fn enter(arena: usize, now: i64, entry: usize, resume: *mut usize) -> bool {
        naked_asm!(
            "stp x29, x30, [sp, #-176]!", "mov x29, sp",
            "stp x19, x20, [sp, #16]", "stp x21, x22, [sp, #32]", "stp x23, x24, [sp, #48]",
            "stp x25, x26, [sp, #64]", "stp x27, x28, [sp, #80]",
            "stp d8, d9, [sp, #96]", "stp d10, d11, [sp, #112]",
            "stp d12, d13, [sp, #128]", "stp d14, d15, [sp, #144]",
            "str x3, [sp, #160]",
            "str x29, [x3]",
            "blr x2",
            "mov x0, #0",
            "b {leave}",
            leave = sym leave,
        )
    }

    #[unsafe(naked)]
    unsafe extern "C" fn leave() {
        naked_asm!(
            "ldr x3, [sp, #160]",
            "str xzr, [x3]",
            "ldp x19, x20, [sp, #16]",
            "ldp x21, x22, [sp, #32]",
            "ldp x23, x24, [sp, #48]",
            "ldp x25, x26, [sp, #64]",
            "ldp x27, x28, [sp, #80]",
            "ldp d8, d9, [sp, #96]",
            "ldp d10, d11, [sp, #112]",
            "ldp d12, d13, [sp, #128]",
            "ldp d14, d15, [sp, #144]",
            "ldp x29, x30, [sp], #176",
            "ret",
        )
    }

    pub fn resume_after_trap(context: &mut libc::ucontext_t, stack_pointer: usize) {
        let registers = &mut context.uc_mcontext;
        registers.pc = leave as *const () as u64;
        registers.sp = stack_pointer as u64;
        registers.regs[0] = 1;
    }

    impl Registers {
        pub fn of(context: &libc::ucontext_t) -> Self {
            let registers = &context.uc_mcontext;
            let [pc, sp, fp, link] =
                [registers.pc, registers.sp, registers.regs[29], registers.regs[30]].map(|it| it as usize);
            Self { pc, sp, fp, link }
        }
    }
}
