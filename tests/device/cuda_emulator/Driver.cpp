// A stand-in for libcuda.so.1. Like a driver, it refuses calls without a current context, copies that leave their
// allocation, and kernels that a program does not have.
//
// A program from Nvrtc.cpp is source, and its kernels are executed. One from the real NVRTC is PTX, and its kernels do
// nothing.

#include "Launch.h"
#include "Memory.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <dlfcn.h>
#include <fstream>
#include <map>
#include <mutex>
#include <sstream>
#include <unordered_map>
#include <utility>
#include <vector>

using namespace emulator;

namespace {

enum Result {
    Success = 0,
    InvalidValue = 1,
    OutOfMemory = 2,
    InvalidImage = 200,
    InvalidContext = 201,
    FileNotFound = 301,
    NotFound = 500,
    LaunchFailed = 719,
    NotSupported = 801
};

struct Function {
    std::string name;
    const std::string* program;
    const Kernel* kernel = nullptr;
};

/** An asynchronous copy to pinned memory. It arrives only when the host waits for it, so a missing wait shows. */
struct Download {
    std::size_t number;
    void* to;
    std::string bytes;
};

struct Event {
    std::size_t numDownloads;
};

struct State {
    std::mutex mutex;
    std::unordered_map<std::string, std::map<std::string, Function>> modules;
    std::deque<Download> downloads;
    std::size_t numDownloads = 0;
    bool keepsJournal = false;
    std::string journal, faults, lastFault;
    int lastResult = Success;
};

using Module = decltype(State::modules)::value_type;

// Never destroyed, since Contexts may outlive the destructors of this library.
State& state = *new State;
thread_local void* contexts[64];
thread_local int numContexts = 0;

/** Null when kernels are not executed. */
const char* const cacheFolder = std::getenv("DPDE_CUDA_EMULATOR");

int inContext() { return numContexts == 0 ? InvalidContext : Success; }

template <class Value> int give(Value* place, Value value) {
    *place = value;
    return Success;
}

/** OpenMM puts the name of an error into its exception, so the description serves as that name. */
int fail(Result result, const std::string& description) {
    state.lastFault = description;
    state.faults += description + "\n";
    return state.lastResult = result;
}

void note(const std::string& action, std::size_t size) {
    if (state.keepsJournal)
        state.journal += action + " " + std::to_string(size) + "\n";
}

void deliver(std::size_t numDownloads) {
    for (; !state.downloads.empty() && state.downloads.front().number < numDownloads; state.downloads.pop_front())
        state.downloads.front().bytes.copy(static_cast<char*>(state.downloads.front().to), std::string::npos);
}

int synchronize() {
    const std::lock_guard lock(state.mutex);
    deliver(state.numDownloads);
    return inContext();
}

int create(void** memory, std::size_t size, Space space, const char* name) {
    const std::lock_guard lock(state.mutex);
    if (size == 0 || numContexts == 0)
        return size == 0 ? InvalidValue : InvalidContext;
    if (*memory = allocate(size, 256, space, name); *memory == nullptr)
        return OutOfMemory;
    if (cacheFolder != nullptr)
        poison(*memory, size);
    return Success;
}

int destroy(void* memory) {
    const std::lock_guard lock(state.mutex);
    deliver(state.numDownloads);
    if (memory == nullptr || release(memory))
        return Success;
    return fail(InvalidValue, "invalid free " + describe(reinterpret_cast<std::uintptr_t>(memory)));
}

enum Copying { FromDevice = 1, ToDevice = 2, Asynchronous = 4 };

int copy(void* to, const void* from, std::size_t size, int how) {
    const std::lock_guard lock(state.mutex);
    const std::string action = (how & FromDevice) == 0 ? "upload" : (how & ToDevice) == 0 ? "download" : "copy";
    note(action, size);
    if (size == 0 || numContexts == 0)
        return inContext();
    for (const auto& [pointer, side] : {std::pair<const void*, int>{from, FromDevice}, {to, ToDevice}}) {
        const auto address = reinterpret_cast<std::uintptr_t>(pointer);
        const Allocation* found = allocationAt(address);
        if (found == nullptr ? (how & side) != 0
                             : !found->isLive || !isWithin(address, size, found->start, found->size))
            return fail(InvalidValue,
                        "invalid " + action + " of " + std::to_string(size) + " bytes " + describe(address));
    }
    if (how == (FromDevice | Asynchronous) && allocationAt(reinterpret_cast<std::uintptr_t>(to)) != nullptr) {
        state.downloads.push_back({state.numDownloads++, to, std::string(static_cast<const char*>(from), size)});
        return Success;
    }
    if ((how & Asynchronous) == 0)
        deliver(state.numDownloads);
    std::memmove(to, from, size);
    return Success;
}

/** Finds a kernel in the cache, or has compile_kernel.py put it there. */
int load(Function& function) {
    const std::string path = std::string(cacheFolder) + "/kernels/" + function.name + "-" +
                             std::to_string(std::hash<std::string>()(*function.program)) + ".so";
    if (!std::ifstream(path)) {
        FILE* pipe = popen((COMPILE_COMMAND " " + function.name + " '" + path + "'").c_str(), "w");
        if (pipe != nullptr)
            std::fputs(function.program->c_str(), pipe);
        if (pipe == nullptr || pclose(pipe) != 0)
            return fail(InvalidImage, function.name + " does not compile for the emulator: see the standard error");
    }
    void* library = dlopen(path.c_str(), RTLD_NOW);
    if (library == nullptr)
        return fail(InvalidImage, dlerror());
    function.kernel = static_cast<const Kernel*>(dlsym(library, "emulatedKernel"));
    return Success;
}

const char* take(std::string& lines) {
    const std::lock_guard lock(state.mutex);
    thread_local std::string taken;
    taken = std::exchange(lines, "");
    return taken.c_str();
}

} // namespace

extern "C" {

/** The launches and copies since the last call, one a line. The first call starts the journal. */
const char* takeJournal() {
    state.keepsJournal = true;
    return take(state.journal);
}

/** The faults since the last call, for a test that may have swallowed their exceptions. */
const char* takeFaults() { return take(state.faults); }

int cuInit() { return Success; }
int cuProfilerStop() { return Success; }
int cuGetExportTable() { return NotFound; } // NVRTC asks for the driver's cache
int cuDriverGetVersion(int* version) { return give(version, 13000); }
int cuDeviceGet(int* device, int index) { return give(device, index); }
int cuDeviceCanAccessPeer(int* can) { return give(can, 0); }
int cuCtxEnablePeerAccess() { return NotSupported; }

int cuGetErrorName(int result, const char** name) {
    const std::lock_guard lock(state.mutex);
    const bool isDescribed = result == std::exchange(state.lastResult, Success);
    return give(name, isDescribed ? state.lastFault.c_str() : "refused by the CUDA emulator");
}

int cuDeviceGetCount(int* count) {
    const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
    return give(count, visible != nullptr && *visible == '\0' ? 0 : 1);
}

int cuDeviceGetName(char* name, int length) {
    std::snprintf(name, length, "CUDA emulator");
    return Success;
}

int cuDeviceGetAttribute(int* value, int attribute, int /*device*/) {
    enum { BlockWidth = 2, SharedBytes = 8, ClockRate = 13, Multiprocessors = 16, Major = 75, Minor = 76 };
    // OpenMM sizes its launches by the multiprocessors. With few, even a small system gives a thread several tasks.
    const std::map<int, int> values = {{BlockWidth, MaxBlockSize},
                                       {SharedBytes, MaxSharedBytes},
                                       {ClockRate, 1000000},
                                       {Multiprocessors, cacheFolder != nullptr ? 2 : 80},
                                       {Major, 8},
                                       {Minor, 0}};
    return values.count(attribute) != 0 ? give(value, values.at(attribute)) : NotSupported;
}

int cuCtxPushCurrent_v2(void* context) {
    return numContexts < static_cast<int>(std::size(contexts)) ? give(&contexts[numContexts++], context) : OutOfMemory;
}

int cuCtxPopCurrent_v2(void** context) {
    return numContexts == 0 ? InvalidContext : give(context, contexts[--numContexts]);
}

int cuCtxSetCurrent(void* context) {
    numContexts -= numContexts == 0 ? 0 : 1;
    return cuCtxPushCurrent_v2(context);
}

int cuCtxCreate_v4(void** context) { return cuCtxPushCurrent_v2(*context = new char); }
int cuCtxSetCacheConfig() { return inContext(); }
int cuCtxSynchronize() { return synchronize(); }

int cuCtxDestroy_v2(char* context) {
    delete context;
    return Success;
}

int cuMemAlloc_v2(void** memory, std::size_t size) { return create(memory, size, Space::Device, "device memory"); }
int cuMemFree_v2(void* memory) { return destroy(memory); }
int cuMemFreeHost(void* memory) { return destroy(memory); }
int cuMemHostGetDevicePointer_v2(void** device, void* host) { return give(device, host); }

int cuMemHostAlloc(void** memory, std::size_t size, unsigned flags) {
    constexpr unsigned DeviceMap = 2;
    return create(memory, size, (flags & DeviceMap) != 0 ? Space::MappedPinned : Space::Pinned, "pinned memory");
}

int cuMemcpyHtoD_v2(void* to, const void* from, std::size_t size) { return copy(to, from, size, ToDevice); }
int cuMemcpyDtoH_v2(void* to, const void* from, std::size_t size) { return copy(to, from, size, FromDevice); }

int cuMemcpyHtoDAsync_v2(void* to, const void* from, std::size_t size) {
    return copy(to, from, size, ToDevice | Asynchronous);
}

int cuMemcpyDtoHAsync_v2(void* to, const void* from, std::size_t size) {
    return copy(to, from, size, FromDevice | Asynchronous);
}

int cuMemcpyDtoDAsync_v2(void* to, const void* from, std::size_t size) {
    return copy(to, from, size, FromDevice | ToDevice | Asynchronous);
}

int cuMemcpyAsync() { return NotSupported; } // between devices

int cuEventCreate(Event** event) {
    *event = new Event{0};
    return inContext();
}

int cuEventRecord(Event* event) {
    const std::lock_guard lock(state.mutex);
    event->numDownloads = state.numDownloads;
    return inContext();
}

int cuEventSynchronize(const Event* event) {
    const std::lock_guard lock(state.mutex);
    deliver(event->numDownloads);
    return Success;
}

int cuEventDestroy_v2(Event* event) {
    delete event;
    return Success;
}

int cuStreamCreate(void** stream) { return give<void*>(stream, nullptr); }
int cuStreamDestroy_v2() { return Success; }
int cuStreamSynchronize() { return synchronize(); }
int cuStreamWaitEvent() { return inContext(); }

int cuModuleLoadDataEx(Module** module, const char* program) {
    const std::lock_guard lock(state.mutex);
    *module = &*state.modules.try_emplace(program).first;
    return inContext();
}

int cuModuleLoad(Module** module, const char* path) {
    std::ostringstream program;
    return program << std::ifstream(path).rdbuf() ? cuModuleLoadDataEx(module, program.str().c_str()) : FileNotFound;
}

int cuModuleGetFunction(Function** function, Module* module, const char* name) {
    const std::lock_guard lock(state.mutex);
    auto& [program, functions] = *module;
    if (program.find(cacheFolder != nullptr ? name : ".entry " + std::string(name) + "(") == std::string::npos)
        return NotFound;
    *function = &functions.try_emplace(name, Function{name, &program}).first->second;
    return inContext();
}

int cuFuncGetAttribute(int* maxBlockSize) { return give(maxBlockSize, 256); }

int cuLaunchKernel(Function* function, unsigned numBlocks, unsigned gridHeight, unsigned gridDepth, unsigned blockSize,
                   unsigned blockHeight, unsigned blockDepth, unsigned sharedBytes, void* /*stream*/,
                   void** arguments) {
    const std::lock_guard lock(state.mutex);
    note(function->name, std::size_t{numBlocks} * blockSize);
    if (gridHeight * gridDepth * blockHeight * blockDepth != 1)
        return NotSupported;
    if (numBlocks == 0 || blockSize == 0 || blockSize > MaxBlockSize || sharedBytes > MaxSharedBytes)
        return fail(InvalidValue, function->name + ": invalid launch of " + std::to_string(numBlocks) + " blocks of " +
                                      std::to_string(blockSize) + " threads");
    if (cacheFolder == nullptr || numContexts == 0)
        return inContext();
    if (function->kernel == nullptr && load(*function) != Success)
        return InvalidImage;
    const std::string fault = execute({function->kernel, numBlocks, blockSize, sharedBytes, arguments});
    return fault.empty() ? Success : fail(LaunchFailed, function->name + ": " + fault);
}

} // extern "C"
