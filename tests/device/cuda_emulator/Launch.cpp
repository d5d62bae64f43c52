// Runs the blocks of a launch one after another, and the threads of a block as fibres. The compiler's instrumentation
// calls the checks at the end of this file.

#include "Launch.h"

#include "Fibre.h"
#include "Memory.h"

#include <algorithm>
#include <cstdio>
#include <dlfcn.h>
#include <map>
#include <random>
#include <sstream>
#include <vector>

emulator::Dimensions threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {
namespace {

// Not a power of two, or the tops of all stacks would compete for the same lines of the cache.
constexpr std::size_t StackSize = 256 * 1024 + 832;
alignas(64) char stacks[MaxBlockSize][StackSize];

struct Thread {
    void* stackPointer;
    int barrierSite;
    unsigned awaitedLanes;
    unsigned long long offer;
};

/** A lane that is in none of the three sets has returned. */
struct Warp {
    unsigned ready, atIntrinsic, atBarrier;
    Exchange exchange;
};

struct SharedVariable {
    void* memory = nullptr;
    std::size_t size = 0;
};

Launch launch;
Thread threads[MaxBlockSize];
Warp warps[MaxBlockSize / WarpSize];
std::map<const Kernel*, std::vector<SharedVariable>> sharedOfKernel;
std::vector<SharedVariable>* shared;
SharedVariable dynamicShared;

void* scheduler;
/** The lanes of the running warp that still have a turn before the scheduler has its own. */
unsigned turns;
/** Whether blocks and threads run from last to first. It varies, so that a result that depends on the order shows. */
bool backwards;
std::uintptr_t stackStart;
std::string fault;
void* faultAddress;

template <class... Parts> std::string text(const Parts&... parts) {
    std::ostringstream stream;
    (stream << ... << parts);
    return stream.str();
}

unsigned inOrder(unsigned i, unsigned count) { return backwards ? count - 1 - i : i; }
unsigned ownBit() { return 1U << threadIdx.x % WarpSize; }
Warp& ownWarp() { return warps[threadIdx.x / WarpSize]; }

/** Abandons the launch from within a thread. `fault` has been set. */
[[noreturn]] void abandon(void* address) {
    fault += text(" in thread ", threadIdx.x, " of block ", blockIdx.x);
    faultAddress = address;
    void* unused = nullptr;
    switchFibre(&unused, scheduler);
    __builtin_unreachable();
}

/** Suspends the caller into `*from`, and resumes the next lane that has a turn, or else the scheduler. */
void passOn(void** from) {
    if (turns == 0)
        return switchFibre(from, scheduler);
    const unsigned lane = backwards ? WarpSize - 1 - __builtin_clz(turns) : __builtin_ctz(turns);
    turns ^= 1U << lane;
    threadIdx.x = threadIdx.x / WarpSize * WarpSize + lane;
    stackStart = reinterpret_cast<std::uintptr_t>(stacks[threadIdx.x]);
    switchFibre(from, threads[threadIdx.x].stackPointer);
}

void suspendInto(unsigned& lanes) {
    lanes |= ownBit();
    passOn(&threads[threadIdx.x].stackPointer);
}

void runThread() {
    launch.kernel->run(launch.arguments);
    passOn(&threads[threadIdx.x].stackPointer);
}

void runThreadsInTurn() {
    for (unsigned i = 0; i < launch.blockSize; i++) {
        threadIdx.x = inOrder(i, launch.blockSize);
        launch.kernel->run(launch.arguments);
    }
    switchFibre(&threads[0].stackPointer, scheduler);
}

/** Lets go of the lanes at an intrinsic whose partners have all arrived or returned. */
void completeIntrinsics(Warp& warp, const Thread* lanes) {
    for (unsigned rest = warp.atIntrinsic; rest != 0; rest &= rest - 1) {
        const unsigned awaited = lanes[__builtin_ctz(rest)].awaitedLanes;
        if ((awaited & warp.atBarrier) != 0)
            continue;
        warp.ready = warp.exchange.lanes = awaited & warp.atIntrinsic;
        warp.atIntrinsic &= ~awaited;
        for (int lane = 0; lane < WarpSize; lane++)
            warp.exchange.values[lane] = lanes[lane].offer;
        return;
    }
}

/** Runs a warp until each lane has returned or is at a barrier. */
void runWarp(unsigned index) {
    Warp& warp = warps[index];
    while (warp.ready != 0 && fault.empty()) {
        turns = warp.ready;
        warp.ready = 0;
        threadIdx.x = index * WarpSize;
        passOn(&scheduler);
        if (warp.ready == 0)
            completeIntrinsics(warp, &threads[threadIdx.x / WarpSize * WarpSize]);
    }
    if (warp.atIntrinsic != 0 && fault.empty())
        fault = text("a warp intrinsic waits for lanes that are at a barrier, in block ", blockIdx.x);
}

/** Lets go of the threads at a barrier, and returns whether there were any. */
bool completeBarrier() {
    unsigned count = 0, first = 0;
    for (unsigned i = 0; i < launch.blockSize; i++) {
        if ((warps[i / WarpSize].atBarrier >> i % WarpSize & 1) == 0)
            continue;
        first = count++ == 0 ? i : first;
        if (threads[i].barrierSite != threads[first].barrierSite) {
            fault = text("threads ", first, " and ", i, " of block ", blockIdx.x, " wait at different barriers");
            return false;
        }
    }
    // NVIDIA's hardware does not wait for a warp that has returned, and OpenMM's neighbour list counts on that.
    if (count != 0 && count != launch.blockSize && !launch.kernel->usesWarps) {
        fault =
            text("only ", count, " of the ", launch.blockSize, " threads of block ", blockIdx.x, " reach a barrier");
        return false;
    }
    for (Warp& warp : warps) {
        warp.ready = warp.atBarrier;
        warp.atBarrier = 0;
    }
    return count != 0;
}

void runBlock() {
    for (const SharedVariable& variable : *shared)
        if (variable.memory != nullptr)
            poison(variable.memory, variable.size);
    if (dynamicShared.memory != nullptr)
        poison(dynamicShared.memory, dynamicShared.size);
    if (!launch.kernel->waits) {
        stackStart = reinterpret_cast<std::uintptr_t>(stacks[0]);
        return switchFibre(&scheduler, prepareFibre(stacks[0] + StackSize, runThreadsInTurn));
    }
    for (Warp& warp : warps)
        warp.ready = warp.atIntrinsic = warp.atBarrier = 0;
    for (unsigned i = 0; i < launch.blockSize; i++) {
        threads[i].stackPointer = prepareFibre(stacks[i] + StackSize, runThread);
        warps[i / WarpSize].ready |= 1U << i % WarpSize;
    }
    const unsigned numWarps = (launch.blockSize + WarpSize - 1) / WarpSize;
    do {
        for (unsigned i = 0; i < numWarps; i++)
            runWarp(inOrder(i, numWarps));
    } while (fault.empty() && completeBarrier());
}

/** The functions and lines that led to an instruction of a kernel. */
std::string locate(void* address) {
    Dl_info library;
    if (dladdr(address, &library) == 0)
        return "";
    const auto offset = static_cast<char*>(address) - static_cast<char*>(library.dli_fbase) - 1;
    FILE* pipe = popen(text("addr2line -Cfip -e '", library.dli_fname, "' ", std::hex, offset).c_str(), "r");
    if (pipe == nullptr)
        return "";
    std::string lines(4096, '\0');
    lines.resize(std::fread(lines.data(), 1, lines.size(), pipe));
    pclose(pipe);
    return "\n" + lines;
}

[[gnu::noinline]] void checkElsewhere(std::uintptr_t address, std::size_t size, bool isWrite, void* caller) {
    const Kernel& kernel = *launch.kernel;
    const auto constants = reinterpret_cast<std::uintptr_t>(kernel.libraryStart);
    if (!isWrite && isWithin(address, size, constants, kernel.libraryEnd - kernel.libraryStart))
        return;
    fault = text("invalid ", isWrite ? "write" : "read", " of ", size, " bytes ", describe(address));
    abandon(caller);
}

[[gnu::always_inline]] inline void check(std::uintptr_t address, std::size_t size, bool isWrite, void* caller) {
    const Allocation* allocation = allocationAt(address);
    if (allocation != nullptr && isWithin(address, size, allocation->start, allocation->reach)) {
        // The other lanes catch up before a read, as if the warp ran in step.
        if (!isWrite && allocation->space == Space::Shared && launch.kernel->runsInStep)
            suspendInto(ownWarp().ready);
    } else if (!isWithin(address, size, stackStart, StackSize))
        checkElsewhere(address, size, isWrite, caller);
}

} // namespace

std::string execute(const Launch& requested) {
    static std::minstd_rand random;
    launch = requested;
    backwards = !launch.kernel->usesWarps && random() % 2 == 0;
    gridDim = {launch.numBlocks, 1, 1};
    blockDim = {launch.blockSize, 1, 1};
    shared = &sharedOfKernel[launch.kernel];
    dynamicShared = {nullptr, launch.dynamicSharedBytes};
    if (dynamicShared.size != 0)
        dynamicShared.memory = allocate(dynamicShared.size, 16, Space::Shared, "dynamic shared memory");
    fault.clear();
    faultAddress = nullptr;
    for (unsigned i = 0; i < launch.numBlocks && fault.empty(); i++) {
        blockIdx.x = inOrder(i, launch.numBlocks);
        runBlock();
    }
    release(dynamicShared.memory);
    return faultAddress != nullptr ? fault + locate(faultAddress) : fault;
}

void waitForBlock(int site) {
    threads[threadIdx.x].barrierSite = site;
    suspendInto(ownWarp().atBarrier);
}

const Exchange& waitForWarp(unsigned lanes, unsigned long long value) {
    Warp& warp = ownWarp();
    threads[threadIdx.x].awaitedLanes = lanes | ownBit();
    threads[threadIdx.x].offer = value;
    suspendInto(warp.atIntrinsic);
    return warp.exchange;
}

void* sharedVariable(int index, unsigned long size, unsigned long alignment, const char* name) {
    if (size == 0)
        return dynamicShared.memory;
    if (static_cast<std::size_t>(index) >= shared->size())
        shared->resize(index + 1);
    SharedVariable& variable = (*shared)[index];
    if (variable.memory == nullptr) {
        std::size_t total = size + dynamicShared.size;
        for (const SharedVariable& other : *shared)
            total += other.size;
        if (total > MaxSharedBytes) {
            fault = text(name, " takes the shared memory to ", total, " bytes, of ", MaxSharedBytes, " allowed,");
            abandon(__builtin_return_address(0));
        }
        variable = {allocate(size, alignment, Space::Shared, name), size};
        poison(variable.memory, size);
    }
    return variable.memory;
}

#define CHECK(name, size, isWrite, ...)                                                                                \
    extern "C" void __asan_##name##_noabort(std::uintptr_t address, ##__VA_ARGS__) {                                   \
        check(address, size, isWrite, __builtin_return_address(0));                                                    \
    }
#define CHECK_BOTH(suffix, size, ...)                                                                                  \
    CHECK(load##suffix, size, false, ##__VA_ARGS__) CHECK(store##suffix, size, true, ##__VA_ARGS__)

CHECK_BOTH(1, 1)
CHECK_BOTH(2, 2)
CHECK_BOTH(4, 4)
CHECK_BOTH(8, 8)
CHECK_BOTH(16, 16)
CHECK_BOTH(N, size, std::size_t size)

extern "C" void __asan_handle_no_return() {}

// This also sees arrays that are on the stack or inside a struct.
extern "C" void __ubsan_handle_out_of_bounds_abort(void* /*details*/, std::uintptr_t index) {
    fault = text("index ", static_cast<int>(index), " is outside its array");
    abandon(__builtin_return_address(0));
}

extern "C" void __ubsan_handle_type_mismatch_v1_abort(void* /*details*/, std::uintptr_t address) {
    fault = "misaligned access " + describe(address);
    abandon(__builtin_return_address(0));
}

extern "C" void __ubsan_handle_divrem_overflow_abort() {
    fault = "integer division by zero";
    abandon(__builtin_return_address(0));
}

} // namespace emulator
