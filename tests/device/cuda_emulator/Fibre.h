#pragma once

// Fibres for x86-64. Unlike swapcontext(), a switch makes no system call.

#include <cstddef>
#include <cstdint>

namespace emulator {

/** Saves the registers that a call must keep and stores the stack pointer in `*from`, then resumes `to`. */
[[gnu::naked, gnu::noipa]] static void switchFibre(void** /*from*/, void* /*to*/) {
    asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15;"
        "mov %rsp, (%rdi); mov %rsi, %rsp;"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

/** A stack pointer that resumes at the start of `entry`, which must not return. `top` is aligned to 16 bytes. */
inline void* prepareFibre(void* top, void (*entry)()) {
    constexpr int NumSavedRegisters = 6;
    void** words = static_cast<void**>(top);
    words[-1] = nullptr; // where a call would have left its return address
    words[-2] = reinterpret_cast<void*>(entry);
    return words - 2 - NumSavedRegisters;
}

} // namespace emulator
