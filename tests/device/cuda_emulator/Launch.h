#pragma once

#include "Runtime.h"

#include <cstddef>
#include <string>

namespace emulator {

constexpr unsigned MaxBlockSize = 1024, MaxSharedBytes = 48 * 1024;

struct Launch {
    const Kernel* kernel;
    unsigned numBlocks, blockSize, dynamicSharedBytes;
    void** arguments;
};

/** Runs a kernel to its end or to its first fault, which it then describes. One launch runs at a time. */
std::string execute(const Launch& launch);

} // namespace emulator
