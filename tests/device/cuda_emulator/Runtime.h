#pragma once

// What compiled kernels get from the driver. Both include this file.

namespace emulator {

struct Dimensions {
    unsigned x, y, z;
};

/** Each compiled kernel is a library that exports one of these as `emulatedKernel`. */
struct Kernel {
    void (*run)(void** arguments);
    /** Whether it has a barrier or a warp intrinsic, so that each thread needs a fibre. */
    bool waits;
    /** Whether it has warp intrinsics, as only OpenMM's kernels do. They count on how NVIDIA's hardware schedules. */
    bool usesWarps;
    /** Whether it has shuffles or votes. Such kernels of OpenMM also pass values in shared memory without waiting. */
    bool runsInStep;
    const char *libraryStart, *libraryEnd;
};

constexpr int WarpSize = 32;

/** What the lanes of a warp brought to an intrinsic. */
struct Exchange {
    unsigned long long values[WarpSize];
    unsigned lanes;
};

/** `site` tells the barriers of a kernel apart. */
void waitForBlock(int site);
const Exchange& waitForWarp(unsigned lanes, unsigned long long value);

/** The block's copy of a shared variable. A size of 0 asks for the dynamic shared memory of the launch. */
void* sharedVariable(int index, unsigned long size, unsigned long alignment, const char* name);

} // namespace emulator

extern "C" emulator::Dimensions threadIdx, blockIdx, blockDim, gridDim;
